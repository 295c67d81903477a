#include "site/files/encoders.hpp"

#include <png.h>
#include <turbojpeg.h>
#include <webp/decode.h>
#include <webp/encode.h>
#include <zlib.h>

#include <memory>
#include <span>
#include <vector>

#include "base/error.hpp"

namespace prefetchlab::site {
namespace {

using Bytes = std::span<const std::uint8_t>;

struct Pixels {
  static constexpr int channels = 4;

  /// Returns false for sizes that WebP cannot hold, or that would take too much memory.
  bool make_room(std::int64_t columns, std::int64_t rows) {
    constexpr std::int64_t most_pixels = 64'000'000;
    if (std::min(columns, rows) < 1 || std::max(columns, rows) > WEBP_MAX_DIMENSION ||
        columns * rows > most_pixels)
      return false;
    width = static_cast<int>(columns);
    height = static_cast<int>(rows);
    rgba.resize(columns * rows * channels);
    return true;
  }
  int stride() const { return width * channels; }

  int width = 0, height = 0;
  std::vector<std::uint8_t> rgba;
};

bool decode_jpeg(Bytes bytes, Pixels& pixels) {
  const std::unique_ptr<void, int (*)(tjhandle)> decoder(tjInitDecompress(), tjDestroy);
  int width = 0, height = 0, sampling = 0, colours = 0;
  return tjDecompressHeader3(decoder.get(), bytes.data(), bytes.size(), &width, &height, &sampling,
                             &colours) == 0 &&
         pixels.make_room(width, height) &&
         tjDecompress2(decoder.get(), bytes.data(), bytes.size(), pixels.rgba.data(), width, pixels.stride(),
                       height, TJPF_RGBA, TJFLAG_LIMITSCANS) == 0;
}

bool decode_png(Bytes bytes, Pixels& pixels) {
  png_image image{.version = PNG_IMAGE_VERSION};
  const std::unique_ptr<png_image, void (*)(png_imagep)> owner(&image, png_image_free);
  if (png_image_begin_read_from_memory(&image, bytes.data(), bytes.size()) == 0) return false;
  image.format = PNG_FORMAT_RGBA;
  return pixels.make_room(image.width, image.height) &&
         png_image_finish_read(&image, nullptr, pixels.rgba.data(), 0, nullptr) != 0;
}

bool decode_webp(Bytes bytes, Pixels& pixels) {
  int width = 0, height = 0;
  return WebPGetInfo(bytes.data(), bytes.size(), &width, &height) != 0 && pixels.make_room(width, height) &&
         WebPDecodeRGBAInto(bytes.data(), bytes.size(), pixels.rgba.data(), pixels.rgba.size(),
                            pixels.stride()) != nullptr;
}

/// At `scale` times its width and height.
std::uint64_t encoded_size(const Pixels& pixels, bool lossless, double scale) {
  WebPConfig config;
  WebPPicture picture;
  if (WebPConfigPreset(&config, WEBP_PRESET_DEFAULT, webp_quality) == 0 || WebPPictureInit(&picture) == 0)
    throw Error("libwebp is of another version than prefetchlab was built with");
  const std::unique_ptr<WebPPicture, void (*)(WebPPicture*)> owner(&picture, WebPPictureFree);
  std::uint64_t size = 0;
  picture.use_argb = config.lossless = lossless ? 1 : 0;
  picture.width = pixels.width;
  picture.height = pixels.height;
  picture.custom_ptr = &size;
  picture.writer = [](const std::uint8_t*, std::size_t count, const WebPPicture* own) {
    *static_cast<std::uint64_t*>(own->custom_ptr) += count;
    return 1;
  };
  const auto scaled = [&](int length) { return std::max(static_cast<int>(length * scale), 1); };
  if (WebPPictureImportRGBA(&picture, pixels.rgba.data(), pixels.stride()) == 0 ||
      (scale < 1 && WebPPictureRescale(&picture, scaled(pixels.width), scaled(pixels.height)) == 0) ||
      WebPEncode(&config, &picture) == 0)
    return UINT64_MAX;
  return size;
}

Bytes as_bytes(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

}  // namespace

std::uint64_t gzip_size(std::string_view bytes) {
  // gzip has this much more around the same stream than zlib's own format has.
  constexpr std::uint64_t wrapping = 12;
  auto size = compressBound(bytes.size());
  std::vector<Bytef> compressed(size);
  if (compress2(compressed.data(), &size, as_bytes(bytes).data(), bytes.size(), gzip_level) != Z_OK)
    throw Error("zlib has no memory");
  return size + wrapping;
}

std::optional<std::uint64_t> webp_size(std::string_view bytes, std::uint64_t largest) {
  constexpr double step = 0.9, least_scale = 0.01;
  Pixels pixels;
  const bool is_png = decode_png(as_bytes(bytes), pixels);
  if (!is_png && !decode_jpeg(as_bytes(bytes), pixels) && !decode_webp(as_bytes(bytes), pixels))
    return std::nullopt;
  auto size = is_png ? encoded_size(pixels, true, 1) : UINT64_MAX;
  double scale = 1;
  while (size > largest && scale > least_scale) {
    size = encoded_size(pixels, false, scale);
    scale *= step;
    // The size falls no faster than the area, so these steps could not be enough.
    for (auto least = static_cast<double>(size) * step * step;
         size != UINT64_MAX && least > 2.0 * static_cast<double>(largest); least *= step * step)
      scale *= step;
  }
  return size == UINT64_MAX ? std::nullopt : std::optional(size);
}

}  // namespace prefetchlab::site
