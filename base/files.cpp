#include "base/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>

#include "base/descriptor.hpp"

namespace prefetchlab::inline base {
namespace {

void read_blocks(const Path& path, const std::function<void(std::string_view)>& take) {
  const auto refuse = [&] { return InputError("{}: {}", path.string(), std::strerror(errno)); };
  const int fd = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) throw refuse();
  const Descriptor file("open", fd);
  std::array<char, 1 << 16> block;
  while (const auto count = ::read(file.get(), block.data(), block.size())) {
    if (count < 0) throw refuse();
    take({block.data(), static_cast<std::size_t>(count)});
  }
}

}  // namespace

OutputFile::OutputFile(std::string name, Handle file) : name_(std::move(name)), file_(std::move(file)) {}

OutputFile::OutputFile(const Path& path)
    : name_(path.string()), buffer_(1 << 16), file_(std::fopen(path.c_str(), "we"), &std::fclose) {
  if (!file_) throw_errno("create " + name_);
  std::setvbuf(file_.get(), buffer_.data(), _IOFBF, buffer_.size());
}

OutputFile OutputFile::standard_output() { return {"standard output", Handle(stdout, &std::fflush)}; }

void OutputFile::write(std::string_view bytes) {
  if (bytes.empty()) return;
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) throw_errno("write " + name_);
}

void OutputFile::flush() {
  if (std::fflush(file_.get()) != 0) throw_errno("write " + name_);
}

std::string read_file(const Path& path) {
  std::string bytes;
  read_blocks(path, [&](std::string_view block) { bytes += block; });
  return bytes;
}

void write_file(const Path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.flush();
}

void print(std::string_view text) {
  auto out = OutputFile::standard_output();
  out.write(text);
  out.flush();
}

void replace_file(const Path& path, std::string_view bytes) {
  const Path draft = path.string() + ".new";
  try {
    write_file(draft, bytes);
  } catch (const Error&) {
    remove(draft);
    throw;
  }
  rename(draft, path);
}

bool stays_inside(const Path& path) {
  return !path.empty() && path.is_relative() && std::find(path.begin(), path.end(), "..") == path.end();
}

Path from_current_folder(const Path& path) {
  std::error_code error;
  auto way = proximate(path, error);
  return error ? absolute(path).lexically_normal().lexically_proximate(std::filesystem::current_path()) : way;
}

void create_fresh_directory(const Path& path) {
  std::error_code error;
  if (exists(path, error) && !(is_directory(path, error) && std::filesystem::is_empty(path, error))) {
    throw InputError("{} exists and is never overwritten; name a new folder", path.string());
  }
  create_directories(path, error);
  if (error) throw InputError("cannot create {}: {}", path.string(), error.message());
}

std::string sha256_of_file(const Path& path) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context(EVP_MD_CTX_new(), &EVP_MD_CTX_free);
  if (!context || EVP_DigestInit(context.get(), EVP_sha256()) != 1) throw Error("OpenSSL has no SHA-256");
  read_blocks(path,
              [&](std::string_view block) { EVP_DigestUpdate(context.get(), block.data(), block.size()); });
  std::array<unsigned char, 32> digest{};
  EVP_DigestFinal(context.get(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string sha256_of(std::string_view bytes) {
  std::array<unsigned char, 32> digest{};
  if (EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_sha256(), nullptr) != 1)
    throw Error("OpenSSL has no SHA-256");
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

TemporaryDirectory::TemporaryDirectory() {
  std::string pattern = std::filesystem::temp_directory_path() / "prefetchlab-XXXXXX";
  if (::mkdtemp(pattern.data()) == nullptr) throw_errno("create " + pattern);
  path_ = pattern;
}

TemporaryDirectory::TemporaryDirectory(Path path) : path_(std::move(path)) { create_fresh_directory(path_); }

TemporaryDirectory::~TemporaryDirectory() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

}  // namespace prefetchlab::inline base
