//! Constructs that change what a net can do and that a place/transition net cannot hold.

use super::{Error, Note, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    TimeInterval,
    AgeInvariant,
    Urgency,
    Priority,
    Distribution,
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
            Loss::Distribution => ("delay of limited range", "delays of limited range"),
            Loss::Colour => ("second token colour", "uses of further token colours"),
            Loss::ResetArc => ("reset arc", "reset arcs"),
            Loss::StopwatchArc => ("stopwatch arc", "stopwatch arcs"),
            Loss::DataGuard => ("guard on data", "guards on data"),
            Loss::DataStore => ("data store", "data stores"),
            Loss::Port => ("link to an open net's port", "links to an open net's ports"),
        }
    }

    /// Whether it only says when a transition may fire. Where that holds for the transitions with
    /// priority too, they block others only at times, so their priority is lost with it.
    fn is_time(self) -> bool {
        use Loss::*;
        matches!(
            self,
            TimeInterval | AgeInvariant | Urgency | StopwatchArc | Distribution | Priority
        )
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

/// What may be left out of a file that says more than a net can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tolerance {
    Nothing,
    /// It only removes runs, so many answers stay valid.
    Time,
    /// All but the underlying place/transition net, priorities too.
    Everything,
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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a transition with concession may have to wait, whatever its priority.
    pub fn has_clocks(&self) -> bool {
        let mut kinds = self.0.iter().map(|entry| entry.0);
        kinds.any(|loss| loss.is_time() && loss != Loss::Distribution)
    }

    /// What was dropped, or the refusal if that may not be.
    pub fn settle(mut self, tolerance: Tolerance) -> Result<Vec<Note>, Error> {
        self.0
            .sort_by_key(|(loss, span, _)| (*loss == Loss::Priority, span.start));
        let counted = |&(loss, _, count): &(Loss, Span, usize)| {
            let (singular, plural) = loss.names();
            format!("{count} {}", if count == 1 { singular } else { plural })
        };
        let mut all = self.0.iter().map(counted).collect::<Vec<_>>().join(", ");
        if let Some(last) = all.rfind(", ") {
            all.replace_range(last..=last, " and");
        }
        let is_refused = |loss: Loss| match tolerance {
            Tolerance::Nothing => true,
            Tolerance::Time => !loss.is_time(),
            Tolerance::Everything => false,
        };
        if let Some((loss, span, _)) = self.0.iter().find(|(loss, ..)| is_refused(*loss)) {
            let message = format!("a place/transition net cannot hold this {}", loss.names().0);
            let help = format!("`--lossy` reads the underlying net, and drops {all}");
            return Err(Error::unsupported(span.clone(), message).help(help));
        }
        let note = |entry: &(Loss, Span, usize)| {
            let (loss, span, _) = entry;
            let message = match tolerance {
                Tolerance::Everything => {
                    format!("dropped {}: {}", counted(entry), loss.consequence())
                }
                _ => format!("time is ignored ({all}): the untimed net may do more than this one"),
            };
            Note {
                span: span.clone(),
                message,
            }
        };
        let shown = if tolerance == Tolerance::Everything {
            self.0.len()
        } else {
            1
        };
        Ok(self.0.iter().take(shown).map(note).collect())
    }
}
