#!/usr/bin/env bash
# Runs each parser under libFuzzer, ASan and UBSan for FUZZ_SECONDS.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# fuzz NAME SOURCE...
fuzz() {
    clang++ -std=c++20 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -Isrc \
        "test/fuzz/$1_fuzzer.cpp" "${@:2}" -lboost_json -o "build/fuzz/$1"
    if ! "build/fuzz/$1" -seed=1 -max_total_time="${FUZZ_SECONDS:-30}" \
        -artifact_prefix=build/fuzz/ 2>"build/fuzz/$1.log"; then
        tail -n 40 "build/fuzz/$1.log"
        return 1
    fi
    echo "$1: $(tail -n 1 "build/fuzz/$1.log")"
}

mkdir -p build/fuzz
fuzz cone src/core/graph/{cone,cone_text,sparse_set}.cpp src/core/text/text.cpp
fuzz expression src/core/pull/expression{,_text}.cpp src/core/text/{text,unicode}.cpp
fuzz multipart src/relay/{http/multipart,base/encoding}.cpp src/core/text/unicode.cpp
fuzz freecad_expression src/formats/freecad/document/{references,tokens,numbers}.cpp
fuzz dvc_template src/formats/dvc/templates.cpp
