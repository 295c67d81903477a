#include "trace/fields/field_names.hpp"

#include <array>

#include "base/error.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {

std::span<const FieldNames> known_field_names() {
  using enum Field;
  using enum FieldDetail;
  constexpr std::string_view caddy = "requestproto";
  constexpr std::string_view envoy = "responseflags authority";
  constexpr std::string_view traefik = "downstreamstatus";
  constexpr std::string_view cloudfront =
      "xedgelocation xedgeresulttype xedgeresponseresulttype xedgedetailedresulttype xedgerequestid";
  constexpr std::string_view akamai = "reqtimesec cliip";
  constexpr std::string_view heroku = "dyno";
  constexpr std::string_view vercel = "proxypath";
  constexpr std::string_view any_time =
      "timestamp timestampms ts time datetime timeutc timestamputc eventtime logtime epoch unixtime "
      "localtime";
  static constexpr auto rows = std::to_array<FieldNames>({
      {"proxytimestamp reqtimesec startutc startlocal edgestarttimestamp requestcreationtime starttime "
       "requeststart",
       time, start},
      {"msec timeiso8601 timelocal edgeendtimestamp", time, end},
      // nginx, Caddy, Heroku and the W3C format all give the time at which the answer ended.
      {any_time, time, end, "requesttime requestproto timetaken csmethod csuristem csuri dyno"},
      {any_time, time},
      {"start", time, start},
      {"endtime", time, end},
      {"date day dateutc datelocal", date},
      {"msecfrac", fraction, milliseconds},
      {"usecfrac", fraction, microseconds},

      {"durationns elapsedns", duration, nanoseconds},
      {"durationus durationusec elapsedus", duration, microseconds},
      {"durationms elapsedms latencyms responsetimems requesttimems timetakenms", duration, milliseconds},
      {"requesttime durationsec durationseconds elapsedseconds", duration, seconds},
      {"duration", duration, nanoseconds, traefik},
      {"duration", duration, seconds, caddy},
      {"duration", duration, milliseconds, envoy},
      {"service", duration, milliseconds, heroku},
      {"downloadtime", duration, milliseconds, akamai},
      {"timetaken", duration, seconds, cloudfront},
      {"timetaken", duration, time_taken},
      {"duration elapsed latency httprequestlatency", duration},

      {"proxyclientip cliip client clientip cip requestclientip requestremoteip remoteaddr remoteip "
       "clienthost clientaddr "
       "clientaddress clientipaddress remotehost remoteaddress requestremoteaddr downstreamremoteaddress "
       "httprequestremoteip reqremoteaddress ip ipaddress ipaddr srcip sourceip src remote cdns clientid "
       "clientname visitorid visitor fwd userid sessionid",
       client},
      {"httpxforwardedfor xforwardedfor csxforwardedfor requestxforwardedfor requestheadersxforwardedfor "
       "forwardedfor xff httpcfconnectingip cfconnectingip requestheaderscfconnectingip httptrueclientip "
       "trueclientip httpxrealip xrealip requestxrealip requestheadersxrealip realip httpforwarded",
       forwarded_for},
      {"remoteuser csusername clientusername user username authuser", user},

      {"proxymethod method requestmethod csmethod clientrequestmethod httpmethod httprequestmethod "
       "httprequestrequestmethod reqmethod requestverb verb",
       method},
      {"request requestline httprequest", request},
      {"proxypath", url, nested},
      {"reqpath", url, without_slash, akamai},
      {"csuristem", url, escaped_twice, cloudfront},
      {"csuristem", url, plus_for_space, "scwin32status scsubstatus ssitename"},
      {"originalrequesturiwithargs url requesturl fullurl urlfull httprequestrequesturl requesturi "
       "clientrequesturi urloriginal csuri "
       "csuristem csuripath uri requestpath path urlpath uripath uristem clientrequestpath xenvoyoriginpath "
       "requrl reqpath httpurl httppath resource endpoint page",
       url},
      {"csuriquery querystring querystr reqquery args requestquery urlquery uriquery query", query},
      {"proxyscheme scheme csurischeme csprotocol requestscheme clientrequestscheme urlscheme", scheme},
      {"serverprotocol requestprotocol clientrequestprotocol csprotocolversion csversion requestproto "
       "httprequestprotocol httpversion protocol proto",
       protocol},
      {"tls", tls, none, heroku},
      {"sslprotocol requesttlsversion tlsversion", tls},
      {"cshost", server, none, "xhostheader"},
      {"proxyhost", site, none, vercel},
      {"site originalhost xhostheader httphost requestaddr requesthost clientrequesthost cshost authority "
       "vhost "
       "virtualhost urldomain reqheadershost reqhost domain",
       site},
      {"host hostname", host},
      {"servername", server},
      {"csuriport sport serverport reqport", port},

      {"proxystatuscode scstatus edgeresponsestatus downstreamstatus elbstatuscode statuscode httpstatus "
       "httpstatuscode "
       "responsecode responsestatus httprequeststatus httpresponsestatuscode resstatuscode status httpcode "
       "code response",
       status},
      {"proxyresponsebytesize", size},
      {"bytes", size, body, akamai},
      {"totalbytes", size, with_headers, akamai},
      {"bodybytessent edgeresponsebodybytes downstreamcontentsize httpresponsebodybytes bodybytes "
       "responsebodysize",
       size, body},
      {"size", size, body, caddy},
      {"bytessent", size, body, envoy},
      {"bytessent", size, with_headers, "remoteaddr requesttime timelocal timeiso8601"},
      {"scbytes edgeresponsebytes httprequestresponsesize", size, with_headers},
      {"bytes bytessent sentbytes responsebytes responsesize responselength sizebytes bytesout size bodysize "
       "contentlength sccontentlen rspcontentlen",
       size},

      {"proxyreferer referer referrer httpreferer httpreferrer csreferer csreferrer clientrequestreferer "
       "requestreferer "
       "requestheadersreferer httprequestreferer httprequestreferrer",
       referrer},
      {"proxyuseragent useragent httpuseragent csuseragent clientrequestuseragent requestuseragent "
       "requestheadersuseragent "
       "httprequestuseragent useragentoriginal agent ua",
       agent},
      {"senthttpcontenttype sccontenttype rscontenttype edgeresponsecontenttype respheaderscontenttype "
       "downstreamcontenttype responsecontenttype rspcontenttype mimetype mime",
       content_type},
      // To nginx, `content_type` is that of the request's own body.
      {"contenttype", count, none, "remoteaddr"},
      {"contenttype", content_type},
      {"senthttpcachecontrol respheaderscachecontrol responseheaderscachecontrol downstreamcachecontrol "
       "responsecachecontrol sccachecontrol rscachecontrol upstreamhttpcachecontrol origincachecontrol "
       "cachecontrol",
       cache_control},
      {"proxyvercelcache upstreamcachestatus cachecachestatus cachestatus xedgeresponseresulttype "
       "xedgeresulttype "
       "responsestate "
       "cacheresult saction senthttpxcache senthttpcfcachestatus senthttpcachestatus respheadersxcache "
       "respheaderscfcachestatus respheaderscachestatus responseheaderscachestatus responseheadersxcache "
       "downstreamcachestatus upstreamhttpcachestatus sccachestatus xedgedetailedresulttype cfcachestatus "
       "xcachestatus vercelcache xvercelcache xcache cache",
       cache_status},
      {"httprequestcachehit cachehit iscachehit statusdetails", cache_status, only_hits},
      {"httprequestcachelookup cachelookup", cache_lookup},
      {"httprequestcachevalidatedwithoriginserver cachevalidatedwithoriginserver", cache_validation},
      {"cacheable", cacheable, none, akamai},
      {"httpsecfetchdest secfetchdest cssecfetchdest requestsecfetchdest requestheaderssecfetchdest",
       destination},
      {"httpsecpurpose secpurpose cssecpurpose requestsecpurpose requestheaderssecpurpose httppurpose "
       "purpose requestpurpose requestheaderspurpose httpxmoz requestheadersxmoz httpxpurpose "
       "httpxsecpurpose xsecpurpose csxsecpurpose requestxsecpurpose requestheadersxsecpurpose "
       "httpnextrouterprefetch requestheadersnextrouterprefetch",
       purpose},
      {"turnaroundtimemsec", server_time, milliseconds},
      {"timetofirstbyte", server_time, milliseconds, akamai},
      {"upstreamheadertime upstreamresponsetime upstreamtime serverresponselatency targetprocessingtime "
       "backendprocessingtime originfbl timetofirstbyte",
       server_time, seconds},
      {"originresponseheaderreceivedurationms originresponsedurationms upstreamservicetime "
       "xenvoyupstreamservicetime upstreamtimems upstreamms servertimems",
       server_time, milliseconds},
      {"firstbyteus", server_time, microseconds},
      {"originduration originresponsetime", server_time, nanoseconds},
      {"clienttcprttms roundtripms", round_trip, milliseconds},
      {"tcpinfortt tcpirtt clientsockettcpirtt", round_trip, microseconds},
      {"senthttpcontentencoding respheaderscontentencoding responseheaderscontentencoding "
       "downstreamcontentencoding responsecontentencoding sccontentencoding rscontentencoding "
       "contentencoding",
       content_encoding},
      {"gzipratio brotliratio zstdratio compressionratio", compression_ratio},
      {"clientrequestsource workersubrequest", source},
      {"requestid", request_id, none, vercel},
      {"transfertimemsec reqendtimemsec tlsoverheadtimemsec dnslookuptimemsec overheadbytes uncompressedsize "
       "objsize maxagesec edgeip breadcrumbs originlbl httprequestcachefillbytes httprequestrequestsize",
       lookalike},
      // Beside these, `host` is the client for sure.
      {"logname ident rfc931", count},
  });
  return rows;
}

std::span<const FieldNames> field_roles() {
  using enum Field;
  using enum FieldDetail;
  static constexpr auto roles = std::to_array<FieldNames>({
      {"time", time},
      {"date", date},
      {"duration", duration},
      {"duration-s", duration, seconds},
      {"duration-ms", duration, milliseconds},
      {"duration-us", duration, microseconds},
      {"duration-ns", duration, nanoseconds},
      {"client", client},
      {"forwarded-for", forwarded_for},
      {"user", user},
      {"method", method},
      {"request", request},
      {"url", url},
      {"query", query},
      {"scheme", scheme},
      {"protocol", protocol},
      {"site", site},
      {"port", port},
      {"status", status},
      {"bytes", size},
      {"referrer", referrer},
      {"agent", agent},
      {"content-type", content_type},
      {"cache-control", cache_control},
      {"cache-status", cache_status},
      {"destination", destination},
      {"purpose", purpose},
      {"server-time", server_time},
      {"server-time-s", server_time, seconds},
      {"server-time-ms", server_time, milliseconds},
      {"server-time-us", server_time, microseconds},
      {"round-trip", round_trip},
      {"round-trip-ms", round_trip, milliseconds},
      {"round-trip-us", round_trip, microseconds},
      {"content-encoding", content_encoding},
      {"compression-ratio", compression_ratio},
  });
  return roles;
}

void field_key(std::string_view name, std::string& key) {
  key.clear();
  for (const char c : name) {
    // Bytes above ASCII are the letters of other scripts.
    if (is_letter(c) || is_digit(c) || static_cast<unsigned char>(c) > 0x7f) key += lower_case(c);
  }
}

FieldChoice FieldChoice::parse(std::string_view text) {
  auto name = text;
  const auto role = trim(take_until(name, '='));
  if (trim(name).empty())
    throw InputError("{} is not of the form ROLE=NAME, like url=req.path", in_quotes(text));
  return {std::string(trim(name)), find_named(field_roles(), "role", role, &FieldNames::names)};
}

}  // namespace prefetchlab::trace
