//! Files of every format, to and from a net. Knows nothing of analysis.
//!
//! Reading has three steps: [`decode`] makes text of bytes, [`detect`] knows the format by content,
//! and [`import`] makes a net of a foreign file. The `model` layer reads `.pnet` itself.

mod apt;
mod colour;
mod decode;
mod detect;
mod draft;
pub mod draw;
mod error;
mod export;
mod file;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod limits;
mod lola;
mod loss;
mod markup;
mod petrinizer;
pub mod plot;
mod pnet;
mod pnml;
mod properties;
mod scanner;
pub mod states;
mod stochastic;
#[cfg(test)]
mod tests;
mod tina;
mod woflan;
mod xml;

pub use decode::{decode, is_gzip};
pub use detect::detect;
pub use error::{Error, ErrorKind};
pub use export::{Annotations, Guards, Target, export};
pub use file::{read_bytes, read_text, starts_as_net};
pub use pnet::layout_lines;
pub use properties::read_properties;

use crate::net::{Ends, IdVec, Label, NamedNet, PlaceId, TransitionId};
use loss::Tolerance;

/// Bytes of the decoded text.
pub type Span = std::ops::Range<usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Pnet,
    Foreign(Foreign),
}

/// The format of another tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Foreign {
    /// With its dialects, and the projects of GreatSPN.
    Pnml,
    Tina,
    TinaDrawing,
    Woflan,
    Lola,
    Apt,
    Petrinizer,
}

impl Foreign {
    pub fn title(self) -> &'static str {
        match self {
            Foreign::Pnml => "PNML",
            Foreign::Tina | Foreign::TinaDrawing => "Tina",
            Foreign::Woflan => "Woflan",
            Foreign::Lola => "LoLA",
            Foreign::Apt => "APT",
            Foreign::Petrinizer => "Petrinizer",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// Time is left out, and a workflow gets its first token. Notes say so.
    #[default]
    Judge,
    /// The same, but programs rely on the marking as it was saved. See [`Imported::first_case`].
    Record,
    /// Nothing may change, as the file that is written would not say so.
    Copy,
}

#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    pub purpose: Purpose,
    /// Whether the underlying place/transition net is asked for.
    pub lossy: bool,
    /// Values for the constants of a GreatSPN project.
    pub constants: Vec<(String, i64)>,
    /// The id or name of the net to read from a PNML file that holds several.
    pub net: Option<String>,
    /// For unfolding colours, which alone can take much longer than reading the text.
    pub budget: crate::algebra::Budget,
}

/// A foreign file's net, and where the file declares each part of it.
#[derive(Clone, Debug)]
pub struct Imported {
    pub named: NamedNet,
    pub span: Span,
    pub places: IdVec<PlaceId, Span>,
    pub transitions: IdVec<TransitionId, Span>,
    pub endings: Vec<Span>,
    /// From the rates and weights of a stochastic net.
    pub timing: crate::net::Timing,
    /// Whether time was left out, without the user asking for the untimed net.
    pub ignores_time: bool,
    /// For a workflow that is recorded without tokens, the net on which its soundness is judged.
    pub first_case: Option<std::sync::Arc<crate::net::Net>>,
    /// Those that `--set` can override.
    pub constants: Vec<String>,
    /// What the file says and the net does not. The user must be told.
    pub notes: Vec<Note>,
    /// From a property file.
    pub assertions: Vec<crate::model::Assertion>,
}

impl Imported {
    /// Makes a place final, beside those that are so already. The name is its own, its id, or that
    /// of its family. Returns whether there is such a place.
    pub fn add_final(&mut self, name: &str) -> bool {
        let named = &mut self.named;
        let is_meant = |label: &Label| {
            let rest = label.name.strip_prefix(name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
                || label.id.as_deref() == Some(name)
        };
        let meant = named.places.entries().filter(|(_, label)| is_meant(label));
        let mut finals: Vec<PlaceId> = meant.map(|(place, _)| place).collect();
        let is_found = !finals.is_empty();
        if is_found {
            finals.extend(Ends::new(&named.net, named.finals.as_deref(), &named.endings).finals);
            finals.sort_unstable();
            finals.dedup();
            named.finals = Some(finals);
        }
        is_found
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub span: Span,
    pub message: String,
}

pub fn import(text: &str, format: Foreign, options: &ImportOptions) -> Result<Imported, Error> {
    let mut draft = match format {
        Foreign::Pnml => pnml::read(text, options),
        Foreign::TinaDrawing => tina::read_drawing(text),
        Foreign::Woflan => woflan::read(text),
        Foreign::Tina => tina::read(text),
        Foreign::Lola => lola::read(text),
        Foreign::Apt => apt::read(text),
        Foreign::Petrinizer => petrinizer::read(text),
    }?;
    let colouring = std::mem::take(&mut draft.colouring);
    let imported = draft.finish(match options.purpose {
        _ if options.lossy => Tolerance::Everything,
        Purpose::Judge | Purpose::Record => Tolerance::Time,
        Purpose::Copy => Tolerance::Nothing,
    })?;
    match options.purpose {
        _ if !colouring.is_empty() => colour::unfold(imported, &colouring, &options.budget),
        Purpose::Copy => Ok(imported),
        purpose => Ok(with_first_token(imported, purpose)),
    }
}

/// Workflow editors often save no marking, as a case always starts with one token in the source.
fn with_first_token(mut imported: Imported, purpose: Purpose) -> Imported {
    let net = &imported.named.net;
    if net.initial().iter().all(|&tokens| tokens == 0)
        && let Ok([source, _]) = net.workflow_ends()
        && net.capacity(source) != Some(0)
        && let Some(started) = imported
            .named
            .changed(|builder| builder.set_tokens(source, 1))
    {
        let name = error::quote(&started.places[source].name);
        let subject = if purpose == Purpose::Record {
            imported.first_case = Some(started.net);
            "its soundness"
        } else {
            imported.named = started;
            "it"
        };
        imported.notes.push(Note {
            span: imported.places[source].clone(),
            message: format!(
                "the workflow has no tokens, so {subject} is judged from one token in its source {name}"
            ),
        });
    }
    imported
}
