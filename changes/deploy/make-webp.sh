#!/usr/bin/env bash
# Writes NAME.webp beside each JPEG and PNG below a folder, if that is smaller. It changes no other file, and
# needs ImageMagick. Run it again whenever you have replaced or deleted an image.
# Written by prefetchlab; see PLAN.txt.
set -euo pipefail
[[ $# == 1 && -d $1 ]] || { echo "usage: bash $0 FOLDER" >&2; exit 2; }
largest=LARGEST_IMAGE
cd "$1"
made=$(mktemp)
trap 'rm -f "$made"' EXIT

# The name never reaches ImageMagick, which would read a meaning into some names.
encode() { convert "$type:-" -auto-orient -quality WEBP_QUALITY "$@" webp:- <"$image" >"$made"; }
size() { wc -c <"$1"; }

while IFS= read -r -d '' image; do
  [[ $image.webp -nt $image ]] && continue
  type=jpeg lossless=false percent=100
  [[ ${image,,} == *.png ]] && type=png lossless=true
  encode -define webp:lossless=$lossless || { echo "left out: $image" >&2; continue; }
  if $lossless && (($(size "$made") > largest)); then encode; fi
  while (($(size "$made") > largest && percent > 1)); do
    percent=$((percent * 9 / 10))
    encode -resize "$percent%"
  done
  if (($(size "$made") < $(size "$image"))); then
    cp "$made" "$image.webp"
    chmod --reference="$image" "$image.webp"
  elif [[ -e $image.webp ]]; then
    echo "out of date, so delete it: $image.webp" >&2
  fi
done < <(find . -type f -iregex '.*[.]\(jpe?g\|png\)' -print0)

while IFS= read -r -d '' copy; do
  [[ -e ${copy%.webp} ]] || echo "its original is gone, so delete it: $copy" >&2
done < <(find . -type f -iregex '.*[.]\(jpe?g\|png\)[.]webp' -print0)
