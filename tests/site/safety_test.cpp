#include <gmock/gmock.h>

#include "site/safety.hpp"

namespace prefetchlab::site {
namespace {

using enum Hazard;

TEST(Hazards, ShowInTheWordsOfAUrl) {
  const std::vector<std::pair<Hazard, std::vector<std::string>>> cases{
      {sign_in,
       {"/logout", "/Account2LogOff", "/wp-login.php", "/users/sign_out", "/?q=user%2Fregister",
        "/index.php?title=Special:UserLogout", "/de/abmelden", "/%6Cogin"}},
      {cart, {"/cart/add/7", "/shop/?add-to-cart=7", "/checkout", "/warenkorb.html"}},
      {account, {"/account", "/my-account/orders", "/inbox?folder=new"}},
      {back_office, {"/admin/", "/wp-admin/edit.php", "/administrator", "/admin/app.css"}},
      {action,
       {"/post/7/delete", "/post/7/edit", "/index.php?title=A&action=purge", "/newsletter/unsubscribe"}},
      {token, {"/a?_wpnonce=1", "/a?accessToken=1", "/a;jsessionid=1", "/a.png?X-Amz-Signature=1"}},
      {language, {"/language/ru", "/a?lang=de", "/set-language/de"}},
      {probe, {"/.env", "/.git/config"}}};
  for (const auto& [hazard, targets] : cases) {
    for (const auto& target : targets) EXPECT_EQ(hazard_by_look("https://a.test" + target), hazard) << target;
  }
}

TEST(Hazards, SigningOutShowsInAnyLanguageAndSpelling) {
  for (const std::string name : {"se-deconnecter",
                                 "d%C3%A9connexion",
                                 "D%C3%89CONNEXION",
                                 "d%E9connexion",
                                 "de%CC%81connexion",
                                 "cerrar-sesi%C3%B3n",
                                 "cerrar_la_sesion.php",
                                 "terminarSessao",
                                 "logga-ut",
                                 "kirjaudu-ulos",
                                 "odhlásit-se",
                                 "wyloguj-się",
                                 "kijelentkezes",
                                 "atsijungti",
                                 "çıkış",
                                 "cikis-yap",
                                 "ВЫХОД",
                                 "vyhod",
                                 "Αποσύνδεση",
                                 "allgofnodi",
                                 "ログアウト",
                                 "退出登录",
                                 "로그아웃",
                                 "تسجيل-الخروج",
                                 "đăng-xuất",
                                 "se-deconnecter-de-mon-compte",
                                 "log-out-of-all-devices",
                                 "user/exit",
                                 "?deconnexion=1"}) {
    const auto look = look_of("https://a.test/" + name);
    EXPECT_TRUE(look.hazard == sign_in && look.signs_out) << name;
  }
  EXPECT_FALSE(look_of("https://a.test/login").signs_out);
}

TEST(Hazards, ACommandShowsAnywhereInAPath) {
  for (const std::string target :
       {"/topics/12/mark_as_read", "/topics/12/add_to_favorites", "/mark-all-as-read", "/addToCompare/7",
        "/addtofavorites.php", "/topics/12/pin", "/topics/12/pin_to_front", "/pin.php?id=12",
        "/remove-from-my-list/12/next", "/comment-approve", "/delete-all-my-messages",
        "/ajouter-aux-favoris/3", "/als-gelesen-markieren", "/beitrag/3/l%C3%B6schen", "/a?mark_as_read=1",
        "/posts/k3v9/unpublish"})
    EXPECT_EQ(hazard_by_look("https://a.test" + target), action) << target;
}

TEST(Hazards, AreNotSeenInOrdinaryPages) {
  for (const std::string target : {"/",
                                   "/product/7",
                                   "/cartoons",
                                   "/accounting",
                                   "/blog/how-to-delete-your-account",
                                   "/index.php?title=Install",
                                   "/a?action=view&page=2",
                                   "/img/cart.png",
                                   "/modules/user/login.css?v=3",
                                   "/news/new-prices",
                                   "/en/about",
                                   "/catalog-in-print",
                                   "/mark-twain",
                                   "/wiki/Mark_Twain",
                                   "/add-ons",
                                   "/articles/12/follow-the-money",
                                   "/like-a-rolling-stone",
                                   "/exit-strategy",
                                   "/sortir-a-paris",
                                   "/join-us",
                                   "/archive",
                                   "/2024/archive",
                                   "/videos/12/watch",
                                   "/watch?v=k3v9",
                                   "/books/12/read",
                                   "/product-updates",
                                   "/news-update",
                                   "/download",
                                   "/docs/v2/start",
                                   "/address",
                                   "/settings-explained",
                                   "/pin/12",
                                   "/star-wars",
                                   "/list?start=10",
                                   "/share-price",
                                   "/%D0%BD%D0%BE%D0%B2%D0%BE%D1%81%D1%82%D0%B8",
                                   "/a?mkt_tok=1&utm_token=2"}) {
    EXPECT_EQ(hazard_by_look("https://a.test" + target), std::nullopt) << target;
  }
}

/// Ten people have been to the site, and the test tells of URL 1.
class SafetyOfAUrl : public testing::Test {
 protected:
  void SetUp() override {
    for (ClientId client = 0; client < 10; ++client)
      safety.note({.client = client, .status = 200}, "GET", trace::Role::page);
  }

  void ask(ClientId clients, std::uint16_t status, trace::MachineSign sign = {}, trace::Role role = {}) {
    for (ClientId client = 0; client < clients; ++client)
      safety.note({.client = client, .url = 1, .status = status, .sign = sign}, "GET", role);
  }

  std::optional<Hazard> hazard() { return safety.hazard(1, "http://a.test/x"); }

  Safety safety{{}};
};

TEST_F(SafetyOfAUrl, TakesThreePeopleAndNoNumberOfMachines) {
  ask(9, 200, trace::MachineSign::period);
  ask(9, 200, {}, trace::Role::speculative);
  EXPECT_EQ(hazard(), only_machines);
  ask(2, 200);
  ask(2, 304);
  EXPECT_EQ(hazard(), too_few_people);
  ask(3, 200);
  EXPECT_EQ(hazard(), std::nullopt);
}

TEST_F(SafetyOfAUrl, EndsWithErrorsForPeopleButNotForMachines) {
  ask(3, 200);
  ask(9, 403, trace::MachineSign::name);
  EXPECT_EQ(hazard(), std::nullopt);
  ask(4, 500);
  EXPECT_EQ(hazard(), error);
}

TEST_F(SafetyOfAUrl, EndsWithTemporaryRedirectsButNotWithAMoveToHttps) {
  ask(4, 200);
  ask(9, 301);
  EXPECT_EQ(hazard(), std::nullopt);
  ask(3, 302);
  EXPECT_EQ(hazard(), redirect);
}

TEST_F(SafetyOfAUrl, IsNotForAnApiCall) {
  ask(5, 200, {}, trace::Role::api);
  EXPECT_EQ(hazard(), api);
}

/// What ten people's answers make of a URL.
std::optional<Hazard> hazard_after(const std::string& target, std::uint64_t bytes, trace::Role role = {},
                                   const std::vector<trace::Request>& more = {}) {
  Safety safety{{}};
  for (ClientId client = 0; client < 10; ++client)
    safety.note({.bytes = bytes, .client = client, .url = 1, .status = 200}, "GET", role);
  for (const auto& request : more) safety.note(request, "GET", {});
  return safety.hazard(1, "http://a.test" + target);
}

TEST(SafetyByEvidence, AVerbIsACommandIfItsAnswersAreThoseOfOne) {
  const trace::Request redirected{.url = 1, .status = 302};
  EXPECT_EQ(hazard_after("/follow-the-money", 2400), std::nullopt);
  EXPECT_EQ(hazard_after("/follow-the-money", 40), action);
  EXPECT_EQ(hazard_after("/follow-the-money", 2400, {}, {redirected, redirected}), action);
  EXPECT_EQ(hazard_after("/the-money", 40, {}, {redirected, redirected}), std::nullopt);
  EXPECT_EQ(hazard_after("/the-money", 2400, {}, {{.url = 1, .status = 204}}), action);
}

TEST(SafetyByEvidence, ADownloadShowsInItsWordsTypeAndSize) {
  const trace::Request referred{.url = 2, .referrer = 1, .status = 200};
  EXPECT_EQ(hazard_after("/f/k3v9", 48 << 20), download);
  EXPECT_EQ(hazard_after("/download", 900'000), download);
  EXPECT_EQ(hazard_after("/download", 9000, trace::Role::download), download);
  EXPECT_EQ(hazard_after("/shares/k3v9/download", 9000), download);
  EXPECT_EQ(hazard_after("/download.php?id=7", 9000), download);

  EXPECT_EQ(hazard_after("/download", 9000), std::nullopt);
  EXPECT_EQ(hazard_after("/products/12/download", 9000, {}, {referred}), std::nullopt);
  EXPECT_EQ(hazard_after("/laws/12", 3 << 20, {}, {referred}), std::nullopt);
  // One client took it without compression.
  EXPECT_EQ(hazard_after("/laws/12", 250'000, {}, {{.bytes = 3 << 20, .url = 1, .status = 200}}),
            std::nullopt);
  EXPECT_EQ(hazard_after("/video/7.ts", 3 << 20, trace::Role::download), std::nullopt);
}

}  // namespace
}  // namespace prefetchlab::site
