//! Feeds libFuzzer's inputs to the parser that `PARSER` names. `fuzz/run` builds and starts this.

#![no_main]

use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a parser"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pnet_analyzer::check_parser(&PARSER, bytes);
});
