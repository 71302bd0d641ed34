//! `pnet explain`: a rule's page.

use super::{Failure, Outcome, print};
use crate::diagnostics::{self, RULES};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Explain {
    /// A code such as dead-transition
    code: Option<String>,
    /// Print every page, as one Markdown document
    #[arg(long, conflicts_with = "code")]
    all: bool,
}

impl Explain {
    pub fn run(self) -> Outcome {
        let text = match self.code {
            Some(code) => diagnostics::rule(&code)
                .map_err(Failure::new)?
                .explanation(),
            None if self.all => diagnostics::manual(),
            None => RULES
                .iter()
                .map(|rule| {
                    format!(
                        "{:20} {:8} {}\n",
                        rule.code,
                        rule.level.as_str(),
                        rule.summary
                    )
                })
                .collect(),
        };
        print(|out| out.write_all(text.as_bytes()))?;
        Ok(ExitCode::SUCCESS)
    }
}
