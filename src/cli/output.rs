//! Where a command that makes a file puts it.

use super::{Failure, print};
use crate::formats;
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

    pub fn write(&self, text: &str) -> Result<(), Failure> {
        match self
            .output
            .as_deref()
            .filter(|&path| path != Path::new("-"))
        {
            None => print(|out| out.write_all(text.as_bytes())),
            Some(path) => formats::replace_file(path, text.as_bytes())
                .map_err(|error| Failure::new(format!("cannot write {}: {error}", path.display()))),
        }
    }
}
