//! Where a command that makes a file puts it.

use super::input::Loaded;
use super::{Failure, print};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Output {
    /// Write to this file, which is replaced only once all is written [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Output {
    /// In lower case.
    pub fn extension(&self) -> Option<String> {
        Some(
            self.output
                .as_ref()?
                .extension()?
                .to_string_lossy()
                .to_lowercase(),
        )
    }

    pub fn is_file(&self) -> bool {
        self.output
            .as_deref()
            .is_some_and(|path| path != Path::new("-"))
    }

    /// Fails if the output would replace a file that the net was read from.
    pub fn spare(&self, loaded: &Loaded) -> Result<(), Failure> {
        self.output
            .as_deref()
            .map_or(Ok(()), |path| loaded.refuse_to_overwrite(path))
    }

    pub fn write(&self, text: &str) -> Result<(), Failure> {
        match self
            .output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
        {
            None => print(|out| out.write_all(text.as_bytes())),
            Some(path) => super::replace::replace_file(path, text.as_bytes())
                .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display()))),
        }
    }
}
