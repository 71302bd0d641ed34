//! Markings and weights: plain numbers, or PIPE's counts for each colour, `Default,1,Red,0`.

use crate::formats::Error;
use crate::formats::draft::natural;
use crate::formats::error::quote;
use crate::formats::loss::{Loss, Losses};
use crate::formats::xml::Value;
use crate::net::{MAX_TOKENS, Tokens};

/// A net that declares many colours and uses one is a plain net.
#[derive(Default)]
pub struct Colours {
    first_used: Option<String>,
}

impl Colours {
    /// The number of tokens of all colours.
    pub fn amount(&mut self, value: &Value, losses: &mut Losses) -> Result<Tokens, Error> {
        let text = value.text.trim();
        // `1,000` is no colour with a count.
        if !text.contains(',')
            || text
                .split(',')
                .all(|part| part.trim().bytes().all(|byte| byte.is_ascii_digit()))
        {
            return count(text, value);
        }
        let mut parts = text.trim_end_matches(',').split(',').map(str::trim);
        let mut total = 0;
        while let Some(colour) = parts.next() {
            let count = count(parts.next().unwrap_or(text), value)?;
            if count > 0 && self.first_used.get_or_insert_with(|| colour.to_owned()) != colour {
                losses.add(Loss::Colour, value.span.clone());
            }
            total += count;
            if total > MAX_TOKENS {
                return Err(Error::malformed(
                    value.span.clone(),
                    "these add up to more than 63 bits can hold",
                ));
            }
        }
        Ok(total)
    }
}

fn count(text: &str, value: &Value) -> Result<Tokens, Error> {
    // `2.0` is how some tools print an integer; `2.000` could also be two thousand.
    natural(text.strip_suffix(".0").unwrap_or(text), value.span.clone()).map_err(|error| {
        if !text.contains("#(") && !text.contains("cap(") {
            return error;
        }
        let message = format!(
            "a place/transition net cannot hold the marking-dependent weight {}",
            quote(text)
        );
        Error::unsupported(value.span.clone(), message)
    })
}
