#include "wire/http2_session.hpp"

#include <nghttp2/nghttp2.h>

#include <array>

namespace prefetchlab::wire {
namespace {

std::string_view text_of(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

std::vector<nghttp2_nv> fields_of(Http2Session::Headers& headers) {
  std::vector<nghttp2_nv> fields;
  fields.reserve(headers.size());
  for (auto& [name, value] : headers) {
    fields.push_back({reinterpret_cast<std::uint8_t*>(name.data()),
                      reinterpret_cast<std::uint8_t*>(value.data()), name.size(), value.size(),
                      NGHTTP2_NV_FLAG_NONE});
  }
  return fields;
}

int checked_nghttp2(int result) {
  if (result < 0) throw Error("nghttp2: {}", nghttp2_strerror(result));
  return result;
}

}  // namespace

struct Http2Session::Callbacks {
  static int tell(void* self, auto what) {
    auto& session = *static_cast<Http2Session*>(self);
    session.loop_.guard([&] { what(session.handler_); });
    return 0;
  }

  static int on_header(nghttp2_session*, const nghttp2_frame* frame, const std::uint8_t* name,
                       std::size_t name_size, const std::uint8_t* value, std::size_t value_size, std::uint8_t,
                       void* self) {
    return tell(self, [&](Handler& handler) {
      handler.on_header(frame->hd.stream_id, text_of(name, name_size), text_of(value, value_size));
    });
  }

  static int on_frame(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    return frame->hd.type != NGHTTP2_HEADERS
               ? 0
               : tell(self, [&](Handler& handler) { handler.on_headers_end(frame->hd.stream_id); });
  }

  static int on_data(nghttp2_session*, std::uint8_t, StreamId id, const std::uint8_t* bytes, std::size_t size,
                     void* self) {
    return tell(self, [&](Handler& handler) { handler.on_body(id, text_of(bytes, size)); });
  }

  static int on_close(nghttp2_session*, StreamId id, std::uint32_t error, void* self) {
    return tell(self, [&](Handler& handler) { handler.on_close(id, error == NGHTTP2_NO_ERROR); });
  }

  static ssize_t give_body(nghttp2_session*, StreamId id, std::uint8_t* room, std::size_t size,
                           std::uint32_t* flags, nghttp2_data_source*, void* self) {
    // With its header, a frame then fills one TLS record.
    constexpr std::size_t largest_payload = Tls::largest_record - 9;
    const auto [count, is_all] = static_cast<Http2Session*>(self)->handler_.give_body(
        id, {reinterpret_cast<char*>(room), std::min(size, largest_payload)});
    if (is_all) *flags |= NGHTTP2_DATA_FLAG_EOF;
    return count == 0 && !is_all ? ssize_t{NGHTTP2_ERR_DEFERRED} : static_cast<ssize_t>(count);
  }
};

Http2Session::Http2Session(EventLoop& loop, Stream& stream, Side side, Handler& handler)
    : loop_(loop), stream_(stream), handler_(handler), session_(nullptr, &nghttp2_session_del) {
  nghttp2_session_callbacks* callbacks = nullptr;
  checked_nghttp2(nghttp2_session_callbacks_new(&callbacks));
  nghttp2_session_callbacks_set_on_header_callback(callbacks, &Callbacks::on_header);
  nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, &Callbacks::on_frame);
  nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, &Callbacks::on_data);
  nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, &Callbacks::on_close);
  nghttp2_session* session = nullptr;
  const int result = (side == Side::client ? nghttp2_session_client_new : nghttp2_session_server_new)(
      &session, callbacks, this);
  nghttp2_session_callbacks_del(callbacks);
  checked_nghttp2(result);
  session_.reset(session);
  // As wide as a browser's, so that only TCP holds an answer back. Prefetches come on top of its requests.
  constexpr std::int32_t window = 16 << 20;
  const auto settings = std::to_array<nghttp2_settings_entry>(
      {{NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, window},
       // Streams then go one after another, by their `priority` headers.
       {NGHTTP2_SETTINGS_NO_RFC7540_PRIORITIES, 1},
       {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, 2 * browser::requests_per_site(browser::Protocol::h2)}});
  checked_nghttp2(nghttp2_submit_settings(session, NGHTTP2_FLAG_NONE, settings.data(), settings.size()));
  checked_nghttp2(nghttp2_session_set_local_window_size(session, NGHTTP2_FLAG_NONE, 0, window));
}

Http2Session::StreamId Http2Session::request(Headers headers) {
  const auto fields = fields_of(headers);
  return checked_nghttp2(
      nghttp2_submit_request(session_.get(), nullptr, fields.data(), fields.size(), nullptr, nullptr));
}

void Http2Session::respond(StreamId id, Headers headers, bool is_final) {
  const auto fields = fields_of(headers);
  const nghttp2_data_provider body{{}, &Callbacks::give_body};
  checked_nghttp2(is_final ? nghttp2_submit_response(session_.get(), id, fields.data(), fields.size(), &body)
                           : nghttp2_submit_headers(session_.get(), NGHTTP2_FLAG_NONE, id, nullptr,
                                                    fields.data(), fields.size(), nullptr));
}

void Http2Session::resume(StreamId id) { nghttp2_session_resume_data(session_.get(), id); }

void Http2Session::cancel(StreamId id) {
  checked_nghttp2(nghttp2_submit_rst_stream(session_.get(), NGHTTP2_FLAG_NONE, id, NGHTTP2_CANCEL));
}

bool Http2Session::receive() {
  const auto frames = stream_.unread();
  const auto taken = nghttp2_session_mem_recv(
      session_.get(), reinterpret_cast<const std::uint8_t*>(frames.data()), frames.size());
  stream_.consume(frames.size());
  return taken >= 0 && !stream_.has_ended();
}

bool Http2Session::send() {
  // What waits behind this can no longer give way to another stream.
  while (stream_.unsent() < Tls::largest_record) {
    std::string frames;
    ssize_t size = 0;
    for (const std::uint8_t* frame = nullptr; frames.size() < Tls::largest_record &&
                                              (size = nghttp2_session_mem_send(session_.get(), &frame)) > 0;)
      frames += text_of(frame, size);
    stream_.write(frames);
    if (size <= 0) return size == 0 && nghttp2_session_want_read(session_.get()) != 0;
  }
  return true;
}

}  // namespace prefetchlab::wire
