//! What must hold of any input at all. `fuzz/run` checks it under libFuzzer.
//!
//! Beyond not panicking, a parser must give spans that lie in the text, and a net that it reads
//! must survive a round trip through every writer.

use super::{
    Annotations, Foreign, Format, ImportOptions, Purpose, Span, Target, decode, detect, export,
    import,
};
use crate::formats::Guards;
use crate::model;
use crate::net::{NamedNet, Priorities};
use crate::syntax::Tree;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Panics if the parser of this name has a fault that these bytes show. Returns whether it
/// accepts them.
pub fn check_parser(parser: &str, bytes: &[u8]) -> bool {
    let format = match parser {
        "properties" => return decode(bytes.to_vec()).is_ok_and(|text| check_properties(&text)),
        "pnet" => Format::Pnet,
        "pnml" | "pnpro" | "coloured" => Format::Foreign(Foreign::Pnml),
        "tina" => Format::Foreign(Foreign::Tina),
        "ndr" => Format::Foreign(Foreign::TinaDrawing),
        "woflan" => Format::Foreign(Foreign::Woflan),
        "lola" => Format::Foreign(Foreign::Lola),
        "apt" => Format::Foreign(Foreign::Apt),
        "petrinizer" => Format::Foreign(Foreign::Petrinizer),
        _ => panic!("there is no parser {parser}"),
    };
    let Ok(text) = decode(bytes.to_vec()) else {
        return false;
    };
    let _ = detect(&text);
    if format == Format::Pnet {
        let half = &text[text.floor_char_boundary(text.len() / 2)..];
        assert!(
            Tree::parse(half).update(&text) == Tree::parse(&text),
            "an edit and a fresh parse differ"
        );
    }
    let lossy = ImportOptions {
        lossy: true,
        ..ImportOptions::default()
    };
    let Some(named) =
        read(&text, format, &ImportOptions::default()).or_else(|| read(&text, format, &lossy))
    else {
        return false;
    };
    // One writer for each input, and small nets only, keep the runs short.
    if named.places.len() + named.transitions.len() < 100 {
        round_trip(
            &named,
            [Target::Pnet, Target::Pnml, Target::Tina, Target::Lola][bytes.len() % 4],
        );
    }
    true
}

/// Each formula that is read can be written as an assertion.
fn check_properties(text: &str) -> bool {
    const NET: &str = "place p = 1, q\ntransition t: p -> q\ntransition u: q -> p";
    let named = read(NET, Format::Pnet, &ImportOptions::default()).expect("it is a net");
    let read = super::read_properties(text, &named, model::FileId::ROOT);
    let span = read.as_ref().err().and_then(|error| error.span.clone());
    assert!(span.is_none_or(|span| text.get(span).is_some()));
    for assertion in read.iter().flatten() {
        assert!(!model::spell_claim(&named, &assertion.claim).is_empty());
    }
    read.is_ok()
}

fn read(text: &str, format: Format, options: &ImportOptions) -> Option<NamedNet> {
    let check = |span: &Span| {
        assert!(
            text.get(span.clone()).is_some(),
            "{span:?} is outside the text"
        )
    };
    let Format::Foreign(format) = format else {
        let model = model::build(Arc::new(Tree::parse(text)), None, &[], &|_, _| {
            Err("there are no files".into())
        });
        for error in model.errors.iter() {
            check(&error.span.range());
        }
        return model.is_complete().then_some(model.net);
    };
    let imported = import(text, format, options)
        .inspect_err(|error| error.span.iter().for_each(check))
        .ok()?;
    let notes = imported.notes.iter().map(|note| &note.span);
    imported
        .places
        .iter()
        .chain(imported.transitions.iter())
        .chain(notes)
        .chain([&imported.span])
        .for_each(check);
    Some(imported.named)
}

fn round_trip(named: &NamedNet, target: Target) {
    let Ok(exported) = export(named, &Annotations::default(), target, Guards::MustKeep) else {
        return;
    };
    let text = decode(exported.text.into_bytes()).expect("what is written is text");
    let back = read(
        &text,
        detect(&text).expect("what is written is a net"),
        &ImportOptions {
            purpose: Purpose::Copy,
            ..ImportOptions::default()
        },
    );
    let back = back.unwrap_or_else(|| panic!("what is written cannot be read:\n{text}"));
    let names = |named: &NamedNet| -> Vec<String> {
        named
            .places
            .iter()
            .chain(named.transitions.iter())
            .map(|label| label.name.clone())
            .collect()
    };
    // Tina has pairs where the others have levels.
    let outranking = |named: &NamedNet| {
        let superiors = |id| BTreeSet::from_iter(named.net.priorities().superiors(id));
        Vec::from_iter(named.net.transitions().map(superiors))
    };
    let unranked = |named: &NamedNet| {
        let changed = named.changed(|builder| builder.set_priorities(Priorities::default()));
        changed.expect("the arcs are the same").net
    };
    assert_eq!(names(named), names(&back), "{text}");
    assert!(
        outranking(named) == outranking(&back)
            && unranked(named).same_structure(&unranked(&back))
            && named.net.initial() == back.net.initial(),
        "{text}"
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_seed_is_accepted_and_no_splice_of_it_shows_a_fault() {
        let mut random = fastrand::Rng::with_seed(7);
        for parser in [
            "pnet",
            "pnml",
            "tina",
            "lola",
            "apt",
            "petrinizer",
            "properties",
            "ndr",
            "woflan",
            "pnpro",
            "coloured",
        ] {
            let seed = std::fs::read(format!(
                "{}/fuzz/seeds/seed.{parser}",
                env!("CARGO_MANIFEST_DIR")
            ))
            .unwrap();
            assert!(check_parser(parser, &seed), "{parser}");
            for _ in 0..200 {
                let [at, from] = [(); 2].map(|()| random.usize(..seed.len() - 12));
                let removed = random.usize(..12);
                let copied = random.usize(..12);
                check_parser(
                    parser,
                    &[
                        &seed[..at],
                        &seed[from..from + copied],
                        &seed[at + removed..],
                    ]
                    .concat(),
                );
            }
        }
    }
}
