//! `pnet convert`: writes a net in another format.

use super::input::Input;
use super::output::Output;
use super::{Failure, Outcome, complain};
use crate::formats::{self, Annotations, Target};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Convert {
    /// The format to write [default: that of the output file's ending]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<Format>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// With families and modules expanded, and without comments
    Pnet,
    Pnml,
    /// Tina's .net
    #[value(alias = "net")]
    Tina,
    Lola,
}

impl Convert {
    pub fn run(self) -> Outcome {
        let by_ending = || clap::ValueEnum::from_str(&self.output.extension()?, true).ok();
        let target = match self.to.or_else(by_ending) {
            Some(Format::Pnet) => Target::Pnet,
            Some(Format::Pnml) => Target::Pnml,
            Some(Format::Tina) => Target::Tina,
            Some(Format::Lola) => Target::Lola,
            None => return Err(Failure::new("choose a format with `--to`: pnet, pnml, tina or lola")),
        };
        let loaded = self.input.load()?;
        let annotations = loaded.source().model().map(Annotations::of).unwrap_or_default();
        let exported = formats::export(loaded.named(), &annotations, target, self.input.reading.lossy);
        let exported = exported.map_err(Failure::new)?;
        self.output.write(&exported.text)?;
        exported.notes.iter().for_each(|note| complain(&format!("note: {note}")));
        Ok(ExitCode::SUCCESS)
    }
}
