//! Reads Woflan's `.tpn`: `place p init 1;` and `trans t ~ label in p, q out r;`, in any order.

use super::Error;
use super::draft::{ArcKind, Draft};
use super::limits::MAX_ARCS;
use super::scanner::{Backslash, Comments, Name, Nodes, Scanner, is_word_part};

const COMMENTS: Comments = &[("--", "\n"), ("#", "\n"), ("//", "\n"), ("/*", "*/")];

/// `.pnet` may also start with `place p;`, but none of its statements starts with `trans`.
pub fn is_woflan(text: &str) -> bool {
    let declares = |text, keyword| {
        let mut scanner = Scanner::new(text, COMMENTS);
        let is_named = scanner.eat_keyword(keyword, is_word_part) && name(&mut scanner).is_ok();
        is_named
            && (scanner.rest().starts_with([';', '~'])
                || ["init", "in", "out"].contains(&scanner.peek(is_word_part)))
    };
    declares(text, "trans")
        || declares(text, "place") && text.split(';').any(|rest| declares(rest, "trans"))
}

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let scanner = &mut Scanner::new(text, COMMENTS);
    let mut draft = Draft::default();
    draft.span = scanner.offset()..scanner.offset();
    let mut places = Nodes::default();
    let mut transitions = Nodes::default();
    let mut arcs = Vec::new();
    while !scanner.is_done() {
        if scanner.eat_keyword("place", is_word_part) {
            let name = name(scanner)?;
            places.declare_place(&mut draft, name.clone())?;
            if scanner.eat_keyword("init", is_word_part) {
                draft.add_tokens(places.place(&name)?, scanner.number()?, name.span)?;
            }
        } else if scanner.eat_keyword("trans", is_word_part) {
            let own = name(scanner)?;
            let node = transitions.declare_transition(&mut draft, own.clone())?;
            let id = transitions.transition(&own)?;
            if scanner.eat("~") {
                let label = name(scanner)?.text;
                let declared = draft.declared(node);
                declared.is_silent = label.is_empty() || label.contains("$invisible$");
                declared.text = (!declared.is_silent).then_some(label);
            }
            let mut kind = None;
            while !scanner.is_done() && !scanner.rest().starts_with(';') {
                if scanner.eat_keyword("in", is_word_part) {
                    kind = Some(ArcKind::Input);
                } else if scanner.eat_keyword("out", is_word_part) {
                    kind = Some(ArcKind::Output);
                } else if !scanner.eat(",") {
                    let kind = kind.ok_or_else(|| scanner.expected("`in`, `out` or `;`"))?;
                    let place = name(scanner)?;
                    if arcs.len() == MAX_ARCS {
                        return Err(Error::too_many(place.span, MAX_ARCS, "arcs"));
                    }
                    arcs.push((kind, id, place));
                }
            }
        } else {
            return Err(scanner.expected("`place` or `trans`"));
        }
        scanner.expect(";")?;
    }
    for (kind, id, place) in arcs {
        draft.arc(kind, (id, places.place(&place)?), 1, place.span)?;
    }
    Ok(draft)
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Result<Name<'a>, Error> {
    let quoted = scanner.string(Backslash::IsText)?;
    let name = quoted.or_else(|| scanner.word(is_word_part));
    name.ok_or_else(|| scanner.expected("a name"))
}
