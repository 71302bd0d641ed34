//! Constructs that change what a net can do and that a place/transition net cannot hold.

use super::{Error, Note, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    TimeInterval,
    AgeInvariant,
    Urgency,
    Priority,
    Immediate,
    Colour,
    ResetArc,
    StopwatchArc,
    DataGuard,
    DataStore,
    Port,
}

impl Loss {
    /// The construct, in the singular and the plural.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Loss::TimeInterval => ("time interval", "time intervals"),
            Loss::AgeInvariant => ("time invariant", "time invariants"),
            Loss::Urgency => ("urgency flag", "urgency flags"),
            Loss::Priority => ("priority", "priorities"),
            Loss::Immediate => (
                "priority of an immediate transition over timed ones",
                "priorities of immediate transitions over timed ones",
            ),
            Loss::Colour => ("second token colour", "uses of further token colours"),
            Loss::ResetArc => ("reset arc", "reset arcs"),
            Loss::StopwatchArc => ("stopwatch arc", "stopwatch arcs"),
            Loss::DataGuard => ("guard on data", "guards on data"),
            Loss::DataStore => ("data store", "data stores"),
            Loss::Port => ("link to an open net's port", "links to an open net's ports"),
        }
    }

    /// How the underlying net differs from the file's.
    fn consequence(self) -> &'static str {
        match self {
            Loss::Colour => "all tokens count alike, so the net may do more than the original",
            Loss::ResetArc => "tokens now stay where the original removes them",
            _ => "the net may do more than the original",
        }
    }
}

/// Each kind of loss, with where it first occurs and how often.
#[derive(Debug, Default)]
pub struct Losses(Vec<(Loss, Span, usize)>);

impl Losses {
    pub fn add(&mut self, loss: Loss, span: Span) {
        self.add_many(loss, span, 1);
    }

    pub fn add_many(&mut self, loss: Loss, span: Span, count: usize) {
        match self.0.iter_mut().find(|(kind, _, _)| *kind == loss) {
            Some(entry) => entry.2 += count,
            None => self.0.push((loss, span, count)),
        }
    }

    pub fn merge(&mut self, other: Losses) {
        for (loss, span, count) in other.0 {
            self.add_many(loss, span, count);
        }
    }

    /// What was dropped, or the refusal if nothing may be.
    pub fn settle(mut self, lossy: bool) -> Result<Vec<Note>, Error> {
        self.0.sort_by_key(|(_, span, _)| span.start);
        let counted = |loss: Loss, count| {
            format!(
                "{count} {}",
                if count == 1 {
                    loss.names().0
                } else {
                    loss.names().1
                }
            )
        };
        if let (Some((loss, span, _)), false) = (self.0.first(), lossy) {
            let all: Vec<_> = self
                .0
                .iter()
                .map(|&(loss, _, count)| counted(loss, count))
                .collect();
            let message = format!("a place/transition net cannot hold this {}", loss.names().0);
            return Err(Error::unsupported(span.clone(), message).help(format!(
                "`--lossy` reads the underlying net, and drops {}",
                all.join(" and ")
            )));
        }
        let note = |(loss, span, count): (Loss, Span, usize)| Note {
            span,
            message: format!("dropped {}: {}", counted(loss, count), loss.consequence()),
        };
        Ok(self.0.into_iter().map(note).collect())
    }
}
