// Each sequence is worked out by hand from its policy's definition. A letter is an object, and an H marks a
// hit.

#include <gmock/gmock.h>

#include <bit>
#include <map>

#include "base/random.hpp"
#include "cache/cache_model.hpp"

namespace prefetchlab::cache {
namespace {

class LetterCache {
 public:
  LetterCache(std::string_view policy, std::uint64_t capacity, bool ranks_prefetches_low = false)
      : cache_({.size = {capacity}, .eviction = {Eviction::find(policy), ranks_prefetches_low}}) {}

  std::string run(std::string_view letters) {
    for (std::uint32_t number = 0; number < letters.size(); ++number)
      by_letter(letters[number]).push_back(number + 1);
    if (cache_.settings().eviction.type().sees_future) cache_.foresee(future_);
    std::string outcomes;
    for (const char letter : letters) {
      ++future_.now;
      outcomes += cache_.warm(letter, {.bytes = size_of(letter), .version = {.size = size_of(letter)}}, {})
                      ? '-'
                      : 'H';
    }
    return outcomes;
  }

  void prefetch(char letter) { cache_.store(letter, {{.size = size_of(letter)}, {}, 1}); }

  std::string contents() const {
    std::string letters;
    for (const auto& [url, copy] : cache_.contents().copies) letters += static_cast<char>(url);
    std::ranges::sort(letters);
    return letters;
  }

  /// 1 unless it is given.
  std::map<char, std::uint64_t> sizes;

 private:
  std::uint64_t size_of(char letter) const { return sizes.contains(letter) ? sizes.at(letter) : 1; }
  std::vector<std::uint32_t>& by_letter(char letter) {
    future_.of_url.resize(128);
    return future_.of_url[letter];
  }

  CacheModel cache_;
  FutureRequests future_;
};

void expect_run(std::string_view policy, std::uint64_t capacity, std::string_view letters,
                std::string_view outcomes, std::string_view left) {
  LetterCache cache(policy, capacity);
  EXPECT_EQ(cache.run(letters), outcomes) << policy << " on " << letters;
  EXPECT_EQ(cache.contents(), left) << policy << " on " << letters;
}

TEST(Eviction, LruSparesWhatWasUsedLastAndFifoDoesNot) {
  expect_run("lru", 3, "abcadba", "---H--H", "abd");
  expect_run("fifo", 3, "abcadba", "---H-H-", "acd");
}

TEST(Eviction, SieveLeavesAUsedCopyBehindItsHand) {
  // The hand passes a, and then takes b, c and d. LRU would have lost a to f.
  expect_run("sieve", 3, "abcadefa", "---H---H", "aef");
  // It clears every mark, and comes round to the oldest.
  expect_run("sieve", 3, "abcabcd", "---HHH-", "bcd");
}

TEST(Eviction, LfudaForgetsAPopularCopyAsTheCacheAges) {
  // a has the key 3. The newcomers get 1, 2 and 3, and of equal keys the older goes.
  expect_run("lfuda", 2, "aaabcda", "-HH---H", "ad");
  expect_run("lfuda", 2, "aaabcde", "-HH----", "de");
}

TEST(Eviction, GdsfPrefersSmallCopiesAndMayRefuseALargeOne) {
  LetterCache cache("gdsf", 10);
  cache.sizes = {{'a', 6}, {'b', 2}, {'c', 2}, {'d', 4}, {'e', 8}};
  // The keys are 1/6, 1/2, 1/2 and 1/4.
  cache.run("abcd");
  EXPECT_EQ(cache.contents(), "bcd");
  // e gets 1/6 + 1/8, which is above d's alone, and without d it still does not fit.
  cache.run("e");
  EXPECT_EQ(cache.contents(), "bc");

  LetterCache used("gdsf", 10);
  used.sizes = cache.sizes;
  // Four uses make 4/6, which is more than b's and c's.
  used.run("aaaabcd");
  EXPECT_EQ(used.contents(), "abc");
}

TEST(Eviction, S3FifoKeepsWhatProvesItselfThroughAScan) {
  // a is used twice more, and moves to the main queue. b is used once more, is evicted by k, and comes back
  // as a ghost. Both then outlast twelve others that pass through the small queue.
  expect_run("s3-fifo", 10, "aaabbcdefghijkblmnopqrstuvwab", "-HH-H----------------------HH", "abpqrstuvw");
  // With all ten in the main queue, the oldest that was not used there goes.
  expect_run("s3-fifo", 10, "aaabbbcccdddeeefffggghhhiiijjjkbl", "-HH-HH-HH-HH-HH-HH-HH-HH-HH-HH-H-",
             "bcdefghijl");
}

TEST(Eviction, BeladyGivesTheTextbooksCountLessOneForARefusal) {
  // Silberschatz's string has nine misses in three frames. Here 4 is not stored, which saves the miss of 0.
  LetterCache cache("belady", 3);
  EXPECT_EQ(cache.run("70120304230321201701"), "----H-H-HHHHH-HHH-HH");
}

/// By trying every choice. A state is the set of letters that are held.
long most_hits(std::string_view letters, int capacity) {
  std::map<unsigned, long> states{{0, 0}};
  for (const char letter : letters) {
    const unsigned bit = 1U << (letter - 'a');
    for (const auto& [held, hits] : std::exchange(states, {})) {
      for (unsigned dropped = 1; dropped < 256; dropped *= 2) {
        const auto next = (held | bit) & ~dropped;
        if (std::popcount(next) <= capacity)
          states[next] = std::max(states[next], hits + ((held & bit) != 0 ? 1 : 0));
      }
    }
  }
  return std::ranges::max_element(states, {}, [](const auto& state) { return state.second; })->second;
}

TEST(Eviction, BeladyIsTheBestThatCanBeAndSoIsNeverBeaten) {
  Random random(1);
  for (int round = 0; round < 60; ++round) {
    std::string letters;
    for (int i = 0; i < 60; ++i)
      letters += static_cast<char>('a' + std::min(random.below(7), random.below(7)));
    const int capacity = 1 + round % 5;
    const auto best = most_hits(letters, capacity);
    for (const auto& type : eviction_types()) {
      const auto hits = std::ranges::count(LetterCache(type.name, capacity).run(letters), 'H');
      EXPECT_LE(hits, best) << type.name << " on " << letters;
      EXPECT_TRUE(!type.sees_future || hits == best) << letters;
    }
  }
}

TEST(Eviction, PrefetchesOfLowRankTakeATenthOfTheCacheUntilTheyAreUsed) {
  for (const bool is_low : {false, true}) {
    LetterCache cache("lru", 10, is_low);
    cache.run("abcdefghij");
    cache.prefetch('P');
    EXPECT_EQ(cache.run("P"), "H");
    for (const char letter : std::string_view("QRSTU")) cache.prefetch(letter);
    // Q and R each take a used copy's place. From then on the prefetches take more than their share.
    EXPECT_EQ(cache.contents(), is_low ? "PTUdefghij" : "PQRSTUghij");
  }
}

TEST(Eviction, EveryPolicyKeepsToItsSizeAndIsCopiedWhole) {
  for (std::size_t place = 0; place < 2 * eviction_types().size(); ++place) {
    const CacheSettings settings{.size = {100},
                                 .eviction = {static_cast<std::uint8_t>(place / 2), place % 2 == 1}};
    CacheModel cache(settings);
    std::optional<CacheModel> twin;
    Random random(place);
    for (int step = 0; step < 3000; ++step) {
      const auto url = static_cast<UrlId>(random.below(40));
      const CacheModel::Copy copy{
          {.size = url * 3 + random.below(2)}, {}, static_cast<PrefetchId>(random.below(2))};
      if (step == 1000) cache.clear();
      if (step == 2000) twin = cache;
      for (auto* own : {&cache, twin ? &*twin : nullptr}) {
        if (own != nullptr && (step % 3 == 0 || own->use_fresh(url, {}) == nullptr)) own->store(url, copy);
      }
      std::uint64_t bytes = 0;
      for (const auto& [held, kept] : cache.contents().copies) bytes += kept.version.size;
      ASSERT_LE(bytes, 100) << place;
    }
    for (UrlId url = 0; url < 40; ++url)
      EXPECT_EQ(cache.find(url) == nullptr, twin->find(url) == nullptr) << place;
  }
}

}  // namespace
}  // namespace prefetchlab::cache
