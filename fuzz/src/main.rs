//! Feeds libFuzzer's inputs to the parser that `PARSER` names. `fuzz/run` builds and starts this.
//!
//! Beyond not panicking, a parser must give spans that lie in the text, and a net that it reads
//! must survive a round trip through every writer.

#![no_main]
// The layers are private to their crate, so they are compiled again here, and only partly used.
#![allow(dead_code, unused_imports)]

#[path = "../../src/algebra"]
mod algebra {
    mod int;
    pub use int::Int;
}
#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/net/mod.rs"]
mod net;
#[path = "../../src/syntax/mod.rs"]
mod syntax;

use formats::{Annotations, Foreign, Format, ImportOptions, Target};
use libfuzzer_sys::{Corpus, fuzz_target};
use net::NamedNet;
use std::sync::{Arc, LazyLock};
use syntax::Tree;

static FORMAT: LazyLock<Format> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("pnet") => Format::Pnet,
    Ok("pnml") => Format::Foreign(Foreign::Pnml),
    Ok("tina") => Format::Foreign(Foreign::Tina),
    Ok("lola") => Format::Foreign(Foreign::Lola),
    Ok("apt") => Format::Foreign(Foreign::Apt),
    Ok("petrinizer") => Format::Foreign(Foreign::Petrinizer),
    other => panic!("PARSER is {other:?}"),
});

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Ok(text) = formats::decode(bytes.to_vec()) else { return Corpus::Reject };
    let _ = formats::detect(&text);
    if *FORMAT == Format::Pnet {
        let half = &text[text.floor_char_boundary(text.len() / 2)..];
        assert!(Tree::parse(half).update(&text) == Tree::parse(&text), "an edit and a fresh parse differ");
    }
    if let Some(named) = read(&text, *FORMAT).filter(|named| named.places.len() + named.transitions.len() < 100) {
        // One writer for each input keeps the runs short.
        round_trip(&named, [Target::Pnet, Target::Pnml, Target::Tina, Target::Lola][bytes.len() % 4]);
    }
    Corpus::Keep
});

fn read(text: &str, format: Format) -> Option<NamedNet> {
    let check = |span: &formats::Span| assert!(text.get(span.clone()).is_some(), "{span:?} is outside the text");
    let Format::Foreign(format) = format else {
        let model = model::build(Arc::new(Tree::parse(text)), None, &[], &|_| Err("there are no files".into()));
        model.errors.iter().for_each(|error| check(&error.span.range()));
        return model.is_complete().then_some(model.net);
    };
    let imported = formats::import(text, format, &ImportOptions { lossy: true, net: None });
    let imported = imported.inspect_err(|error| error.span.iter().for_each(check)).ok()?;
    let notes = imported.notes.iter().map(|note| &note.span);
    imported.places.iter().chain(imported.transitions.iter()).chain(notes).chain([&imported.span]).for_each(check);
    Some(imported.named)
}

fn round_trip(named: &NamedNet, target: Target) {
    let Ok(exported) = formats::export(named, &Annotations::default(), target, false) else { return };
    let text = formats::decode(exported.text.into_bytes()).expect("what is written is text");
    let back = read(&text, formats::detect(&text).expect("what is written is a net"));
    let back = back.unwrap_or_else(|| panic!("what is written cannot be read:\n{text}"));
    let names = |named: &NamedNet| -> Vec<String> {
        named.places.iter().chain(named.transitions.iter()).map(|label| label.name.clone()).collect()
    };
    assert_eq!(names(named), names(&back), "{text}");
    assert!(named.net.same_structure(&back.net) && named.net.initial() == back.net.initial(), "{text}");
}
