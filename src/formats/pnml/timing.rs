//! Finds the time intervals and priorities that change what a net can do.

use crate::formats::loss::{Loss, Losses};
use crate::formats::xml::{Cursor, Element, Value};
use crate::formats::{Error, Span};

/// Tina's interval. Only from 0 inclusive to infinity leaves the untimed behaviour as it is.
pub fn delay<'a>(
    cursor: &mut Cursor<'a>,
    element: &Element<'a>,
    losses: &mut Losses,
) -> Result<(), Error> {
    while let Some(child) = cursor.child(element)? {
        let mut is_timed = child.name != "graphics";
        if child.name == "interval" {
            let is_closed = cursor
                .attribute(&child, "closure")?
                .is_none_or(|kind| kind.text.starts_with("closed"));
            let mut ends = 0;
            is_timed = !is_closed;
            while let Some(end) = cursor.child(&child)? {
                let text = cursor
                    .label(&end)?
                    .map(|value| value.text)
                    .unwrap_or_default();
                is_timed |= if ends == 0 {
                    text != "0"
                } else {
                    text != "infty" && end.name != "infinity"
                };
                ends += 1;
            }
        } else {
            cursor.skip(&child)?;
        }
        if is_timed {
            losses.add(Loss::TimeInterval, child.span());
        }
    }
    Ok(())
}

/// In a stochastic net, immediate transitions fire before timed ones, and by priority among
/// themselves. Rates alone change nothing: an exponential delay may be as short or long as any.
#[derive(Default)]
pub struct Timing {
    has_timed: bool,
    first_immediate: Option<Span>,
    immediates: usize,
    first_priority: Option<String>,
    first_other_priority: Option<Span>,
    other_priorities: usize,
}

impl Timing {
    pub fn add(&mut self, timed: Option<Value>, priority: Option<Value>, transition: &Span) {
        if timed.as_ref().is_some_and(|timed| timed.text == "true") {
            self.has_timed = true;
            return;
        }
        self.immediates += 1;
        self.first_immediate
            .get_or_insert_with(|| timed.map_or(transition.clone(), |timed| timed.span));
        if let Some(Value { text, span }) = priority
            && *self.first_priority.get_or_insert_with(|| text.to_string()) != text
        {
            self.other_priorities += 1;
            self.first_other_priority.get_or_insert(span);
        }
    }

    pub fn add_losses(self, losses: &mut Losses) {
        if let Some(span) = self.first_immediate.filter(|_| self.has_timed) {
            losses.add_many(Loss::Immediate, span, self.immediates);
        }
        if let Some(span) = self.first_other_priority {
            losses.add_many(Loss::Priority, span, self.other_priorities);
        }
    }
}
