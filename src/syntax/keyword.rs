//! The words that start a statement.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Place,
    Transition,
    Const,
    Assert,
    Net,
    Implicit,
    Final,
    Allow,
    For,
    If,
    Else,
    Module,
    Use,
    Sync,
    Fuse,
    Route,
    Uncontrollable,
    Assume,
    Silent,
    Ending,
    Layout,
    Control,
}

/// Each keyword with its word and an example, which errors show.
const TABLE: [(Keyword, &str, &str); 22] = [
    (Keyword::Place, "place", "place idle = 1, busy"),
    (
        Keyword::Transition,
        "transition",
        "transition start: idle + 2*part -> busy",
    ),
    (Keyword::Const, "const", "const N = 5"),
    (Keyword::Assert, "assert", "assert idle + busy <= 1"),
    (Keyword::Net, "net", "net workshop"),
    (
        Keyword::Implicit,
        "implicit",
        "implicit place room: reading + writing <= 1",
    ),
    (Keyword::Final, "final", "final done, cancelled"),
    (Keyword::Allow, "allow", "allow unbounded-place: queue"),
    (Keyword::For, "for", "for i in 0..N {"),
    (Keyword::If, "if", "if i > 0 {"),
    (Keyword::Else, "else", "} else {"),
    (Keyword::Module, "module", "module machine(SLOTS) {"),
    (Keyword::Use, "use", "use machine(4) as left"),
    (Keyword::Sync, "sync", "sync pass = left.give, right.take"),
    (Keyword::Fuse, "fuse", "fuse bus = left.bus, right.bus"),
    (
        Keyword::Route,
        "route",
        "route choice: 0.3*left + 0.7*right",
    ),
    (
        Keyword::Uncontrollable,
        "uncontrollable",
        "uncontrollable break_down, finish",
    ),
    (Keyword::Assume, "assume", "assume weakly_fair enter, leave"),
    (
        Keyword::Silent,
        "silent",
        "silent transition skip: asked -> done",
    ),
    (Keyword::Ending, "ending", "ending paid + shipped"),
    (
        Keyword::Layout,
        "layout",
        "layout idle (40, 40), start (40, 120)",
    ),
    (
        Keyword::Control,
        "control",
        "control place gate: busy + waiting <= 4",
    ),
];

impl Keyword {
    /// The keyword that a word is, in any case.
    pub fn of(word: &str) -> Option<Keyword> {
        TABLE
            .iter()
            .find(|&&(_, spelling, _)| spelling.eq_ignore_ascii_case(word))
            .map(|&(keyword, _, _)| keyword)
    }

    pub fn all() -> impl Iterator<Item = Keyword> {
        TABLE.iter().map(|&(keyword, _, _)| keyword)
    }

    pub fn word(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub fn example(self) -> &'static str {
        TABLE[self as usize].2
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{ast::Statement, parse};

    #[test]
    fn each_example_is_a_statement_of_its_keyword() {
        for keyword in Keyword::all() {
            let example = keyword.example().trim_start_matches("} ");
            assert_eq!(
                Keyword::of(example.split(' ').next().unwrap()),
                Some(keyword)
            );
            assert!(
                !matches!(parse::statement(example), Statement::Broken(_)),
                "{example}"
            );
        }
    }
}
