#include "site/hazard_words.hpp"

#include <absl/container/flat_hash_map.h>

#include <string>

#include <set>

#include "base/text.hpp"
#include "site/url_words.hpp"

namespace prefetchlab::site {
namespace {

// Words are separated by blanks, and the words of a phrase by hyphens. Case and accents do not matter. Where
// a letter is no accented Latin one, its usual spellings in ASCII are listed too.

constexpr std::string_view sign_outs =
    "log-out log-off sign-out sign-off "
    // Germanic
    "abmelden abmeldung ausloggen ofmellen uitloggen afmelden log-uit teken-uit logga-ut utloggning logg-ut "
    "logg-av utlogging log-ud log-af udlogning skrá-út útskrá útskráning rita-út "
    // Romance
    "déconnexion déconnecter déconnectez fermer-session cerrar-sesión finalizar-sesión terminar-sesión "
    "desconectar desconectarse desconexión desloguear terminar-sessão encerrar-sessão finalizar-sessão "
    "deslogar tancar-sessió tanca-sessió desconnectar desconnecta pechar-sesión disconnetti disconnettersi "
    "disconnettiti disconnessione scollegati deconectare delogare "
    // Slavic
    "wyloguj wylogowanie wylogować wylogowano odhlásit odhlášení odhlásenie odjava odjavi odjavite одјава "
    "одјави отписване разлогиниться "
    // Baltic, Finnic and Hungarian
    "atsijungti atsijungimas izrakstīties atteikties kirjaudu-ulos uloskirjautuminen uloskirjaus logi-välja "
    "väljalogimine kijelentkezés "
    // Celtic, and the other languages of Europe
    "allgofnodi logáil-amach sínigh-amach clàraich-mach digevreañ αποσύνδεση aposyndesi aposindesi çkyçu "
    "shkyçu saioa-itxi itxi-saioa amaitu-saioa illoggja-barra çıkış-yap cikis-yap güvenli-çıkış "
    "guvenli-cikis oturumu-kapat oturum-kapat "
    // Asia and Africa
    "退出登录 退出登入 退出登錄 登出 注销 註銷 ログアウト サインアウト 로그아웃 ออกจากระบบ đăng-xuất "
    "dang-xuat "
    "log-keluar تسجيل-الخروج تسجيل-خروج لاگ-آؤٹ התנתק התנתקות लॉग-आउट साइन-आउट লগ-আউট சைன்-அவுட்";

/// These mean "exit" or "leave", which a title may say too.
constexpr std::string_view exits =
    "exit quit disconnect end-session kill-session quitter salir sair surt esci uscita ieșire kilépés välju "
    "iziet выход выйти vyhod vykhod vihod vyjti vyyti viyti вихід вийти vyhid vykhid выхад выйсці изход "
    "izhod "
    "έξοδος dilni dalje irten oħroġ ohrog çıkış cikis çıxış cixis გასვლა gasvla ելք դուրս-գալ шығу chiqish "
    "çykyş çykmak خروج יציאה வெளியேறு thoát keluar ondoka 退出 tuichu dengchu zhuxiao";

constexpr std::string_view commands =
    "add create edit remove delete destroy erase purge toggle cancel confirm verify activate deactivate "
    "enable disable approve reject revoke dismiss subscribe unsubscribe upvote downvote vote-up vote-down "
    "unlike dislike unfollow unwatch unstar unpin unflag unlock unblock unban unmute unhide unpublish "
    "unarchive unfavorite unfavourite unbookmark mark-read mark-unread opt-out "
    "hinzufügen hinzufuegen löschen loeschen entfernen markieren abbestellen abonnieren stornieren "
    "bestätigen bestaetigen ajouter supprimer effacer annuler confirmer désabonner désabonnement désinscrire "
    "désinscription añadir agregar eliminar borrar cancelar confirmar votar darse-baja adicionar excluir "
    "remover apagar aggiungi elimina cancella rimuovi annulla conferma disiscriviti toevoegen verwijderen "
    "uitschrijven dodaj usuń přidat smazat odstranit radera slett slet poista törlés șterge добавить удалить "
    "отписаться";

constexpr std::string_view leading_verbs = "update vote like follow flag send submit reset clear";

constexpr std::string_view transitive_verbs =
    "mark set pin star lock close reopen publish accept decline join leave block ban mute hide favorite "
    "favourite fav bookmark claim redeem restore resend retry duplicate clone move assign complete resolve "
    "finish enroll enrol rsvp buy renew refresh invite save switch change trash empty regenerate marquer "
    "marcar segna";

constexpr std::string_view vague_verbs = "watch report archive share track click start stop sortir";

constexpr std::string_view command_openings =
    "add-to remove-from delete-from mark-as mark-all set-as flag-as report-as save-for save-to subscribe-to "
    "unsubscribe-from ajouter-à ajouter-au ajouter-aux retirer-des retirer-du marquer-comme añadir-a "
    "añadir-al agregar-a agregar-al marcar-como adicionar-ao adicionar-aos aggiungi-a aggiungi-ai "
    "aggiungi-al "
    "segna-come toevoegen-aan dodaj-do přidat-do lägg-till добавить-в";

constexpr std::string_view particles =
    "a an the to as from for of all my me this your do se de du la le les mon ma mes au aux el mi al o os "
    "meu "
    "il ai dal zu zum zur als aus vom alle mich się sa из с";

constexpr std::string_view objects =
    "account profile user member session device password email newsletter subscription notification message "
    "post comment topic thread item entry order booking invitation invite friend request favorite favourite "
    "bookmark watchlist list read unread seen done spam default later history cache filter theme language "
    "currency compte favoris commentaire konto favoriten gelesen kommentar cuenta favoritos comentario conta "
    "preferiti аккаунта системы";

constexpr std::string_view download_words =
    "download dl getfile attachment export télécharger téléchargement herunterladen descargar descarga "
    "scarica baixar downloaden pobierz stáhnout скачать";

class Dictionary {
 public:
  Dictionary() {
    using enum Hazard;
    set(&WordMeaning::in_short_name, sign_in,
        "log-in log-on sign-in sign-up oauth saml sso anmelden einloggen registrieren connexion inloggen "
        "zaloguj iniciar-sesión");
    set(&WordMeaning::in_short_name, cart,
        "cart basket checkout wishlist warenkorb panier carrito carrello carrinho winkelwagen koszyk "
        "varukorg");
    set(&WordMeaning::in_short_name, account, "my-account passwd");
    set(&WordMeaning::in_short_name, back_office, "admin backoffice phpmyadmin cpanel");
    set(&WordMeaning::in_short_name, action, "unsubscribe delete destroy");
    set(&WordMeaning::in_short_name, language,
        "set-lang set-language set-locale set-currency change-lang change-language switch-lang "
        "switch-language");

    set(&WordMeaning::as_whole_name, sign_in,
        "register registration auth authorize authenticate session sessions password reset-password "
        "password-reset forgot-password lost-password create-account inscription registro registrati");
    set(&WordMeaning::as_whole_name, cart, "bag shopping-bag payment pay order orders kasse commande");
    set(&WordMeaning::as_whole_name, account,
        "account accounts my me my-profile profile settings preferences dashboard inbox billing "
        "notifications konto mein-konto compte mon-compte cuenta mi-cuenta");
    set(&WordMeaning::as_whole_name, back_office,
        "administrator administration backend manage manager console umbraco");
    set(&WordMeaning::as_whole_name, action, "cron redirect goto");
    set(&WordMeaning::as_whole_name, language, "lang language locale currency");

    set(&WordMeaning::as_parameter, token,
        "key api-key auth sid sessid session-id phpsessid jsessionid session sesskey sig signature code otp "
        "ticket hash secret password");
    set(&WordMeaning::as_parameter, language, "lang language locale lng uselang currency");

    set(&WordMeaning::in_short_name, sign_in, sign_outs);
    set(&WordMeaning::as_whole_name, sign_in, exits);
    for (const auto list : {sign_outs, exits}) set(&WordMeaning::signs_out, true, list);
    set(&WordMeaning::verb, WordMeaning::command, commands);
    set(&WordMeaning::verb, WordMeaning::leading, leading_verbs);
    set(&WordMeaning::verb, WordMeaning::transitive, transitive_verbs);
    set(&WordMeaning::verb, WordMeaning::vague, vague_verbs);
    set(&WordMeaning::opens_command, true, command_openings);
    set(&WordMeaning::is_particle, true, particles);
    set(&WordMeaning::is_object, true, objects);
    for (const auto object : split(objects, ' ')) entry(std::string(object) + "s").is_object = true;
    set(&WordMeaning::downloads, true, download_words);
  }

  const WordMeaning& operator[](std::string_view word) const {
    const auto found = meanings_.find(absl::string_view(word.data(), word.size()));
    return found == meanings_.end() ? unknown_ : found->second;
  }

  std::set<std::string> phrases;

 private:
  WordMeaning& entry(std::string_view phrase) { return meanings_[join(words_in(phrase), "")]; }

  void set(auto field, auto value, std::string_view list) {
    for (const auto phrase : split(list, ' ')) {
      entry(phrase).*field = value;
      phrases.insert(join(words_in(phrase), "-"));
    }
  }

  absl::flat_hash_map<std::string, WordMeaning> meanings_;
  WordMeaning unknown_;
};

const Dictionary& hazard_dictionary() {
  static const Dictionary dictionary;
  return dictionary;
}

}  // namespace

const WordMeaning& meaning_of(std::string_view word) { return hazard_dictionary()[word]; }

std::vector<std::string> ascii_phrases() {
  std::vector<std::string> phrases;
  for (const auto& phrase : hazard_dictionary().phrases) {
    if (phrase.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") == std::string::npos)
      phrases.push_back(phrase);
  }
  return phrases;
}

}  // namespace prefetchlab::site
