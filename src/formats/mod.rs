//! Files of every format, to and from a net. Knows nothing of analysis.
//!
//! Reading has three steps: [`decode`] makes text of bytes, [`detect`] knows the format by content,
//! and [`import`] makes a net of a foreign file. The `model` layer reads `.pnet` itself.

mod apt;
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
#[cfg(test)]
mod tests;
mod tina;
mod xml;

pub use decode::{decode, is_gzip};
pub use detect::detect;
pub use error::{Error, ErrorKind};
pub use export::{Annotations, Guards, Target, export};
pub use file::{read_bytes, read_text, replace_file};
pub use properties::read_properties;

use crate::net::{IdVec, NamedNet, PlaceId, TransitionId};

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
    Pnml,
    Tina,
    Lola,
    Apt,
    Petrinizer,
}

impl Foreign {
    pub fn title(self) -> &'static str {
        match self {
            Foreign::Pnml => "PNML",
            Foreign::Tina => "Tina",
            Foreign::Lola => "LoLA",
            Foreign::Apt => "APT",
            Foreign::Petrinizer => "Petrinizer",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct ImportOptions {
    /// Takes the underlying place/transition net of a file with time, priorities and the like.
    pub lossy: bool,
    /// The id or name of the net to read from a PNML file that holds several.
    pub net: Option<String>,
}

/// A foreign file's net, and where the file declares each part of it.
#[derive(Clone, Debug)]
pub struct Imported {
    pub named: NamedNet,
    pub span: Span,
    pub places: IdVec<PlaceId, Span>,
    pub transitions: IdVec<TransitionId, Span>,
    /// What the file says and the net does not. The user must be told.
    pub notes: Vec<Note>,
    /// From a property file.
    pub assertions: Vec<crate::model::Assertion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub span: Span,
    pub message: String,
}

pub fn import(text: &str, format: Foreign, options: &ImportOptions) -> Result<Imported, Error> {
    let draft = match format {
        Foreign::Pnml => pnml::read(text, options.net.as_deref()),
        Foreign::Tina => tina::read(text),
        Foreign::Lola => lola::read(text),
        Foreign::Apt => apt::read(text),
        Foreign::Petrinizer => petrinizer::read(text),
    };
    draft?.finish(options.lossy)
}
