//! Reads a firing sequence as pnet prints one: on a line, as in `a, b "label" ×3`, or a step to a
//! numbered line. A shell may have split it into words, and taken the quotes off.

use super::game::Names;
use crate::net::{NamedNet, TransitionId};
use crate::syntax::tokens::{self, Kind};
use crate::syntax::{quote, spell};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repeated {
    pub transition: TransitionId,
    pub times: usize,
}

struct Reader<'a> {
    named: &'a NamedNet,
    names: Names<'a>,
    /// By their names in the language, which may have quotes.
    spelt: FxHashMap<String, TransitionId>,
    steps: Vec<Repeated>,
    /// Whether the last word was a name without a comma, which its label may follow.
    may_be_labelled: bool,
}

pub fn read(named: &NamedNet, arguments: &[String]) -> Result<Vec<Repeated>, String> {
    let names = Names::new(named);
    let once = |name: &String| {
        Some(Repeated {
            transition: names.get(name)?.transition()?,
            times: 1,
        })
    };
    if let Some(plain) = arguments.iter().map(once).collect() {
        return Ok(plain);
    }
    let spelt = named
        .transitions
        .entries()
        .map(|(id, label)| (spell(&label.name).into_owned(), id));
    let mut reader = Reader {
        named,
        names,
        spelt: spelt.collect(),
        steps: Vec::new(),
        may_be_labelled: false,
    };
    for argument in arguments {
        if !reader.takes(argument) {
            for word in words(argument.trim().trim_matches('`')) {
                reader.read(word)?;
            }
        }
    }
    Ok(reader.steps)
}

impl Reader<'_> {
    /// Whether the word is a name, or the label of the step before it.
    fn takes(&mut self, word: &str) -> bool {
        let bare = word.strip_suffix(',').unwrap_or(word);
        let last = self.steps.last().filter(|_| self.may_be_labelled);
        let label = last.and_then(|step| self.named.transitions[step.transition].text.as_deref());
        if label.is_some_and(|label| label == bare || quote(label) == bare) {
            self.may_be_labelled = false;
            return true;
        }
        let find = |name| {
            self.spelt
                .get(name)
                .copied()
                .or_else(|| self.names.get(name)?.transition())
        };
        let Some(transition) = find(word).or_else(|| find(bare)) else {
            return false;
        };
        self.steps.push(Repeated {
            transition,
            times: 1,
        });
        self.may_be_labelled = bare == word;
        true
    }

    fn read(&mut self, word: &str) -> Result<(), String> {
        let bare = word.trim_end_matches(',');
        let is_step_number = bare
            .strip_suffix('.')
            .is_some_and(|number| number.parse::<usize>().is_ok());
        if bare.is_empty() || is_step_number || self.takes(word) {
            return Ok(());
        } else if bare == "…" {
            return Err(
                "this trace has a gap; `pnet check` and `pnet analyze` list all its steps below it"
                    .into(),
            );
        }
        let times = bare.strip_prefix('×').and_then(|times| times.parse().ok());
        match times.zip(self.steps.last_mut()) {
            Some((times, last)) => last.times = times,
            None => _ = self.names.transition(bare)?,
        }
        Ok(())
    }
}

/// Splits at spaces and after commas, but not within quotes.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut word = 0..0;
    for token in tokens::scan(text, 0).filter(|token| token.kind != Kind::LineEnd) {
        if token.start > word.end || text[word.clone()].ends_with(',') {
            words.push(&text[word]);
            word = token.range();
        }
        word.end = token.end();
    }
    words.push(&text[word]);
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::{Run, Source};
    use crate::net::Id;

    #[test]
    fn a_trace_is_read_as_it_is_printed() {
        let model = crate::model::of_text(
            "place p\ntransition a[0..2]: -> p\ntransition b \"a[0]\": -> p\n\
             transition \"x, y\" \"Pay, or not\": -> p\ntransition \"2.\": -> p",
        );
        let steps = [0, 1, 1, 1, 2, 0, 3, 3, 4, 2, 2, 2]
            .map(TransitionId::new)
            .to_vec();
        let names = Source::Model(&model).names();
        let (_, lines) = names.step_by_step(&Run {
            steps: steps.clone(),
            cycle_start: None,
        });
        let by_a_shell = [
            "a[0],",
            "a[1]",
            "×3,",
            "b",
            "a[0],",
            "a[0],",
            "x, y",
            "Pay, or not,",
            "x, y",
            "Pay, or not,",
            "2.,",
            "b",
            "a[0]",
            "×3",
        ];
        for arguments in [
            vec![names.trace(&steps)],
            vec![lines.join("\n")],
            by_a_shell.map(String::from).into(),
        ] {
            let read = read(&model.net, &arguments).unwrap().into_iter();
            let read = read.flat_map(|it| std::iter::repeat_n(it.transition, it.times));
            assert_eq!(read.collect::<Vec<_>>(), steps, "{arguments:?}");
        }
        let unknown = read(&model.net, &["a[0], c".into()]).unwrap_err();
        assert!(unknown.contains("no transition `c`"), "{unknown}");
    }
}
