//! The words of temporal formulas. Each is also free to be a name.

/// Those with two operands come first, from the one that binds least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    LeadsTo,
    Implies,
    Until,
    Always,
    Eventually,
    Next,
    EveryRun,
    SomeRun,
    Possibly,
}

/// Each operator with its word and its meaning, in the order of the enum.
const TABLE: [(Operator, &str, &str); 9] = [
    (
        Operator::LeadsTo,
        "leads_to",
        "whenever the left side holds, the right side holds then or later",
    ),
    (
        Operator::Implies,
        "implies",
        "if the left side holds, so does the right side",
    ),
    (
        Operator::Until,
        "until",
        "the right side holds now or later, and the left side up to then",
    ),
    (
        Operator::Always,
        "always",
        "holds now and after every later step",
    ),
    (
        Operator::Eventually,
        "eventually",
        "holds now or after some later step",
    ),
    (Operator::Next, "next", "holds after one more step"),
    (
        Operator::EveryRun,
        "every_run",
        "holds of every run from this marking",
    ),
    (
        Operator::SomeRun,
        "some_run",
        "holds of some run from this marking",
    ),
    (
        Operator::Possibly,
        "possibly",
        "some run from this marking gets there",
    ),
];

impl Operator {
    /// The operator that a word is, in any case.
    pub fn of(word: &str) -> Option<Operator> {
        Operator::all().find(|operator| operator.word().eq_ignore_ascii_case(word))
    }

    pub fn all() -> impl Iterator<Item = Operator> {
        TABLE.iter().map(|&(operator, ..)| operator)
    }

    pub fn is_prefix(self) -> bool {
        self > Operator::Until
    }

    pub fn word(self) -> &'static str {
        let (_, word, _) = TABLE[self as usize];
        word
    }

    pub fn meaning(self) -> &'static str {
        let (.., meaning) = TABLE[self as usize];
        meaning
    }
}

/// How pnet writes the operators of other tools and of textbooks.
pub const NOTATION: &str = "write `always` for AG, G and `[]`, `eventually` for AF, F and `<>`, \
                            `possibly` for EF, `next` for X, and `until` for U";

/// Whether other tools take this for a temporal operator.
pub fn is_foreign_operator(word: &str) -> bool {
    const WORDS: [&str; 14] = [
        "A", "E", "AG", "AF", "AX", "EG", "EF", "EX", "G", "F", "X", "U", "W", "R",
    ];
    WORDS.iter().any(|own| own.eq_ignore_ascii_case(word))
}
