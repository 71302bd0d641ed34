//! Guesses which numbers of a new text stand for the file's constants, as 3 may for `K` or `N - 1`.

use crate::algebra::Int;
use crate::syntax::spell_word;
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The end of a range, which most likely is a constant.
    Size,
    /// A weight, tokens or an index, which most likely is not.
    Amount,
    /// Which of this many cases is written as the general one, with the others as exceptions.
    Rule,
}

/// One guess. Equal numbers in equal roles are spelled alike.
#[derive(Clone, Default)]
pub struct Numbers<'a> {
    constants: &'a [(&'a str, i64)],
    /// The constants that the text uses as an index, each with the family that it indexes.
    indices: &'a [NamedIndex],
    /// The numbers asked for so far, each with the ways to spell it.
    asked: RefCell<Vec<Asked>>,
}

/// A constant that stands alone as an index, as `YES` does in `message[i, YES]`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct NamedIndex {
    pub family: String,
    pub constant: String,
    pub value: i64,
}

#[derive(Clone)]
struct Asked {
    role: Role,
    value: i64,
    spellings: Vec<String>,
    chosen: usize,
}

impl<'a> Numbers<'a> {
    /// The likeliest guess.
    pub fn new(constants: &'a [(&'a str, i64)], indices: &'a [NamedIndex]) -> Self {
        Numbers {
            constants,
            indices,
            asked: RefCell::default(),
        }
    }

    pub fn size(&self, value: i64) -> String {
        self.spell(Role::Size, value)
    }

    pub fn amount(&self, value: impl Into<Int>) -> String {
        let value = value.into();
        value.to_i64().map_or_else(
            || value.to_string(),
            |value| self.spell(Role::Amount, value),
        )
    }

    pub fn index(&self, family: &str, value: i64) -> String {
        let mut named = self.indices.iter();
        match named.find(|index| index.family == family && index.value == value) {
            Some(index) => spell_word(&index.constant).into_owned(),
            None => self.amount(value),
        }
    }

    /// The ways to write a bound with a constant, so that it rises with that.
    pub fn growing(&self, value: i64) -> Vec<String> {
        let ones = self
            .constants
            .iter()
            .filter(|&&(_, own)| own == 1 && value == 1);
        let ones = ones.map(|(name, _)| spell_word(name).into_owned());
        ones.chain(self.expressions(Role::Amount, value)).collect()
    }

    /// Chooses one of this many cases. The first guess takes the first.
    pub fn usual(&self, cases: usize) -> usize {
        let (chosen, _) = self.ask(Role::Rule, cases as i64, || vec![String::new(); cases]);
        chosen
    }

    /// Moves on to the next guess about the numbers asked for so far, if there is one.
    pub fn advance(&mut self) -> bool {
        let asked = self.asked.get_mut();
        asked.sort_by_key(|number| number.role == Role::Size);
        asked.iter_mut().any(|number| {
            number.chosen = (number.chosen + 1) % number.spellings.len();
            number.chosen > 0
        })
    }

    fn spell(&self, role: Role, value: i64) -> String {
        let spellings = || {
            let mut spellings = if value > 1 {
                self.expressions(role, value)
            } else {
                Vec::new()
            };
            spellings.insert(
                if role == Role::Size {
                    spellings.len()
                } else {
                    0
                },
                value.to_string(),
            );
            spellings
        };
        let (_, spelling) = self.ask(role, value, spellings);
        spelling
    }

    /// The chosen spelling, with its position.
    fn ask(
        &self,
        role: Role,
        value: i64,
        spellings: impl FnOnce() -> Vec<String>,
    ) -> (usize, String) {
        let mut asked = self.asked.borrow_mut();
        let position = asked
            .iter()
            .position(|known| (known.role, known.value) == (role, value))
            .unwrap_or_else(|| {
                asked.push(Asked {
                    role,
                    value,
                    spellings: spellings(),
                    chosen: 0,
                });
                asked.len() - 1
            });
        let Asked {
            spellings, chosen, ..
        } = &asked[position];
        (*chosen, spellings[*chosen].clone())
    }

    /// The simplest first.
    fn expressions(&self, role: Role, value: i64) -> Vec<String> {
        let deepest = if role == Role::Size { 1 } else { 2 };
        let with_value = |wanted: i64| {
            let fitting = self
                .constants
                .iter()
                .filter(move |&&(_, own)| own == wanted && own > 1);
            fitting.map(|(name, _)| spell_word(name))
        };
        let mut found: Vec<String> = with_value(value).map(String::from).collect();
        for less in 1..=deepest {
            found.extend(
                with_value(value.saturating_add(less)).map(|name| format!("{name} - {less}")),
            );
        }
        found.extend(with_value(value - 1).map(|name| format!("{name} + 1")));
        for &(name, own) in self
            .constants
            .iter()
            .filter(|&&(_, own)| 1 < own && own < value && value % own == 0)
        {
            let factors = with_value(value / own)
                .map(String::from)
                .chain([(value / own).to_string()]);
            found.extend(factors.map(|factor| format!("{factor}*{}", spell_word(name))));
        }
        found
    }
}

/// The expression, fit to stand beside `*` or `%`.
pub fn as_factor(expression: String) -> String {
    if expression.contains([' ', '*']) {
        format!("({expression})")
    } else {
        expression
    }
}
