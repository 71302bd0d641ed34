//! Plain tokens in the notation of coloured nets: `2'dot`. TAPAAL saves even uncoloured nets so.

use crate::formats::Error;
use crate::formats::xml::{Cursor, Element};
use crate::net::{MAX_TOKENS, Tokens};

/// Reads a term, and counts its plain tokens. `None` if it holds any other colour or operation.
pub fn count<'a>(cursor: &mut Cursor<'a>, term: &Element<'a>) -> Result<Option<Tokens>, Error> {
    let (mut total, combine): (_, fn(Tokens, Tokens) -> Option<Tokens>) = match term.name {
        "hlinitialMarking" | "hlinscription" | "structure" | "subterm" | "add" => {
            (Some(0), Tokens::checked_add)
        }
        "numberof" => (Some(1), Tokens::checked_mul),
        _ => {
            let count = match term.name {
                "dotconstant" => Some(1),
                "useroperator" => cursor
                    .attribute(term, "declaration")?
                    .filter(|name| name.text == "dot")
                    .map(|_| 1),
                "numberconstant" => cursor
                    .attribute(term, "value")?
                    .and_then(|value| value.text.parse().ok()),
                _ => None,
            };
            return cursor.skip(term).map(|()| count);
        }
    };
    let mut has_parts = false;
    while let Some(part) = cursor.child(term)? {
        if matches!(part.name, "text" | "graphics" | "toolspecific") {
            cursor.skip(&part)?;
        } else {
            has_parts = true;
            total = total
                .zip(count(cursor, &part)?)
                .and_then(|(total, part)| combine(total, part));
        }
    }
    Ok(total.filter(|&total| has_parts && total <= MAX_TOKENS))
}
