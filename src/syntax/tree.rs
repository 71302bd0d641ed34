//! A parsed file: its text and a flat list of statements, which an edit changes only locally.

use super::ast::{Extent, Source, Statement, SyntaxError};
use super::{blocks, parse, split, tokens};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// Positions are 32 bits wide.
const MAX_BYTES: usize = 1 << 30;
/// These bound the memory of a tree. A million nodes with a million arcs need half or less.
const MAX_STATEMENTS: usize = 2_000_000;
const MAX_TOKENS: usize = 12_000_000;
const MAX_TOKENS_IN_STATEMENT: u32 = 1_000_000;
/// With fewer statements than this to parse, a second thread costs more than it saves.
const WORTH_A_THREAD: usize = 2000;

/// Of a file and all that it uses, together. A single file is held to it when it is read.
const MAX_BYTES_IN_ALL: usize = 64 << 20;

/// How much of the limits some files take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    bytes: usize,
    statements: usize,
    tokens: usize,
}

impl Size {
    pub fn with(self, tree: &Tree) -> Size {
        Size {
            bytes: self.bytes + tree.text.len(),
            statements: self.statements + tree.entries.len(),
            tokens: self.tokens
                + tree
                    .entries
                    .iter()
                    .map(|entry| entry.tokens as usize)
                    .sum::<usize>(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tree {
    text: String,
    entries: Vec<Entry>,
    block_errors: Vec<(usize, SyntaxError)>,
    /// Why the text as a whole is not read.
    refusal: Option<SyntaxError>,
}

/// A statement at its place in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub statement: Arc<Statement>,
    start: u32,
    end: u32,
    tokens: u32,
    pub(super) indent: u32,
    /// The index after the last statement in this one's block; without a block, after itself.
    pub(super) body_end: u32,
}

impl Entry {
    pub fn start(&self) -> usize {
        self.start as usize
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Tree {
    pub fn parse(text: &str) -> Tree {
        Tree::default().update(text)
    }

    /// The tree of a used file, which shares the limits with the files read before it.
    pub fn parse_beside(text: &str, others: Size) -> Tree {
        let tokens = split::pieces(text, None)
            .take(MAX_STATEMENTS + 1)
            .map(|piece| piece.tokens);
        let fits = match others.bytes + text.len() {
            ..=MAX_BYTES_IN_ALL => check_size(tokens.collect::<Vec<_>>().into_iter(), others),
            _ => Err(too_large(
                &format!("more than {} MiB", MAX_BYTES_IN_ALL >> 20),
                others,
            )),
        };
        match fits {
            Ok(()) => Tree::parse(text),
            // Only the start is kept, to show the error on.
            Err(refusal) => Tree {
                text: text.chars().take(80).collect(),
                refusal: Some(refusal),
                ..Tree::default()
            },
        }
    }

    /// The tree of a changed text. Only statements whose own text is new are parsed.
    pub fn update(&self, text: &str) -> Tree {
        let parsed = match (refusal(text), &self.refusal) {
            (Some(refusal), _) => Err(refusal),
            (None, Some(_)) => Tree::default().updated_entries(text),
            (None, None) => self.updated_entries(text),
        };
        let (mut entries, refusal) = parsed.map_or_else(
            |refusal| (Vec::new(), Some(refusal)),
            |entries| (entries, None),
        );
        let block_errors = blocks::link(&mut entries);
        Tree {
            text: text.to_owned(),
            entries,
            block_errors,
            refusal,
        }
    }

    fn updated_entries(&self, text: &str) -> Result<Vec<Entry>, SyntaxError> {
        let (prefix, suffix) = common_ends(self.text.as_bytes(), text.as_bytes());
        // A statement's end depends on the first two tokens after it, which may be in two
        // statements.
        let kept = self
            .entries
            .partition_point(|entry| entry.start() < prefix)
            .saturating_sub(3);
        let restart = (kept > 0).then(|| (self.entries[kept].start(), self.entries[kept].indent));
        let moved = |offset: u32| (offset as usize + text.len() - self.text.len()) as u32;

        // Cut anew until a statement starts in the unchanged end just as one did before.
        let mut resumed = self.entries.len();
        let mut pieces = Vec::new();
        for piece in split::pieces(text, restart) {
            let from_end = text.len() - piece.range.start;
            if from_end <= suffix
                && let Ok(old) = self
                    .entries
                    .binary_search_by_key(&(self.text.len() - from_end), Entry::start)
                && self.entries[old].indent == piece.indent
            {
                resumed = old;
                break;
            }
            pieces.push(piece);
            if pieces.len() > MAX_STATEMENTS {
                break;
            }
        }
        let reused = self.entries[..kept]
            .iter()
            .chain(&self.entries[resumed..])
            .map(|entry| entry.tokens);
        check_size(
            reused.chain(pieces.iter().map(|piece| piece.tokens)),
            Size::default(),
        )?;

        let replaced = self.entries.get(kept..resumed).unwrap_or_default();
        let known: FxHashMap<&str, _> = replaced
            .iter()
            .map(|old| (&self.text[old.range()], &old.statement))
            .collect();
        let entry = |piece: &split::Piece| {
            let source = &text[piece.range.clone()];
            let statement = known
                .get(source)
                .map_or_else(|| Arc::new(parse::statement(source)), |&old| old.clone());
            let Extent { start, end } = Extent::new(piece.range.clone());
            Entry {
                statement,
                start,
                end,
                tokens: piece.tokens,
                indent: piece.indent,
                body_end: 0,
            }
        };
        let fresh = in_parallel(&pieces, entry);
        let shifted = self.entries[resumed..].iter().map(|old| Entry {
            start: moved(old.start),
            end: moved(old.end),
            ..old.clone()
        });
        Ok(self.entries[..kept]
            .iter()
            .cloned()
            .chain(fresh)
            .chain(shifted)
            .collect())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The indices of the statements in an entry's block, nested ones included.
    pub fn body(&self, index: usize) -> Range<usize> {
        index + 1..self.entries[index].body_end as usize
    }

    /// An entry's text with its block, up to the closing brace if there is one.
    pub fn block_range(&self, index: usize) -> Range<usize> {
        let head = &self.entries[index];
        let end = self.body(index).end;
        let is_close = |entry: &&Entry| {
            head.statement.opens_block() && matches!(*entry.statement, Statement::Close)
        };
        head.start()
            ..self
                .entries
                .get(end)
                .filter(is_close)
                .unwrap_or(&self.entries[end - 1])
                .range()
                .end
    }

    /// Whether the text is in this language, and its braces match.
    pub fn has_sound_blocks(&self) -> bool {
        self.refusal.is_none() && self.block_errors.is_empty()
    }

    /// The statements of a block or of the file, without nested ones and closing braces.
    pub fn children(&self, body: Range<usize>) -> impl Iterator<Item = (usize, &Entry)> + Clone {
        let within = move |index: usize| (index < body.end).then(|| (index, &self.entries[index]));
        std::iter::successors(within(body.start), move |(_, entry)| {
            within(entry.body_end as usize)
        })
        .filter(|(_, entry)| !matches!(*entry.statement, Statement::Close))
    }

    /// The index of the statement that a cursor is in or at the end of.
    pub fn entry_at(&self, offset: usize) -> Option<usize> {
        let index = self
            .entries
            .partition_point(|entry| entry.start() <= offset)
            .checked_sub(1)?;
        (offset <= self.entries[index].range().end).then_some(index)
    }

    /// The syntax errors, each with its range in the file.
    pub fn errors(&self) -> impl Iterator<Item = (Range<usize>, &SyntaxError)> {
        let broken = self
            .entries
            .iter()
            .filter_map(|entry| match &*entry.statement {
                Statement::Broken(broken) => Some((entry.start(), &broken.error)),
                _ => None,
            });
        let braces = self
            .block_errors
            .iter()
            .map(|(index, error)| (self.entries[*index].start(), error));
        let all = self
            .refusal
            .iter()
            .map(|error| (0, error))
            .chain(broken)
            .chain(braces);
        all.map(|(base, error)| (error.extent.at(base), error))
    }

    /// The path in each `use` of a file, with its range, quotes included.
    pub fn used_files(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        self.entries
            .iter()
            .filter_map(|entry| match &*entry.statement {
                Statement::Use(usage) => match &usage.source {
                    Source::File(file) => Some((file.extent.at(entry.start()), &*file.text)),
                    Source::Module { .. } => None,
                },
                _ => None,
            })
    }

    /// The `///` lines right above the statement at an offset, or else such a comment after it.
    pub fn doc(&self, offset: usize) -> Option<String> {
        fn content(line: &str) -> Option<&str> {
            let rest = line
                .trim_start_matches(tokens::is_blank)
                .strip_prefix("///")
                .filter(|rest| !rest.starts_with('/'))?;
            Some(rest.strip_prefix(' ').unwrap_or(rest).trim_end())
        }
        let index = self.entry_at(offset)?;
        let gap_start = index
            .checked_sub(1)
            .map_or(0, |before| self.entries[before].range().end);
        let gap = self.text[gap_start..self.entries[index].start()].replace("\r\n", "\n");
        let lines: Vec<&str> = gap
            .split(tokens::is_line_end)
            .skip(usize::from(index > 0))
            .collect();
        let mut above: Vec<&str> = lines
            .iter()
            .rev()
            .skip(1)
            .map_while(|line| content(line))
            .collect();
        above.reverse();
        if above.is_empty() {
            let after = tokens::scan(&self.text, self.entries[index].range().end)
                .find(|token| token.text != ";");
            above.extend(after.and_then(|token| content(token.text)));
        }
        (!above.is_empty()).then(|| above.join("\n"))
    }

    /// The line end that the file uses, for text that is inserted into it.
    pub fn line_end(&self) -> &'static str {
        match self
            .text
            .find(tokens::is_line_end)
            .map(|at| &self.text[at..])
        {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }
}

/// Takes the number of tokens in each statement.
fn check_size(
    statements: impl Iterator<Item = u32> + Clone,
    others: Size,
) -> Result<(), SyntaxError> {
    let excess = if others.statements + statements.clone().count() > MAX_STATEMENTS {
        format!("more than {MAX_STATEMENTS} statements")
    } else if statements
        .clone()
        .any(|tokens| tokens > MAX_TOKENS_IN_STATEMENT)
    {
        format!("a statement of more than {MAX_TOKENS_IN_STATEMENT} names, numbers and signs")
    } else if others.tokens + statements.map(|tokens| tokens as usize).sum::<usize>() > MAX_TOKENS {
        format!("more than {MAX_TOKENS} names, numbers and signs")
    } else {
        return Ok(());
    };
    Err(too_large(&excess, others))
}

fn too_large(excess: &str, others: Size) -> SyntaxError {
    let subject = if others == Size::default() {
        "it has"
    } else {
        "with the net's other files, it has"
    };
    SyntaxError::new(
        Extent::default(),
        format!("this file is too large: {subject} {excess}"),
    )
    .past_limit()
}

/// Statements are parsed alone, so a large file is parsed on every core.
fn in_parallel(
    pieces: &[split::Piece],
    entry: impl Fn(&split::Piece) -> Entry + Sync,
) -> Vec<Entry> {
    let parse = &|pieces: &[split::Piece]| pieces.iter().map(&entry).collect::<Vec<_>>();
    if pieces.len() < WORTH_A_THREAD {
        return parse(pieces);
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let shares = pieces.chunks(pieces.len().div_ceil(cores).max(WORTH_A_THREAD / 2));
    std::thread::scope(|scope| {
        let start = |share| {
            std::thread::Builder::new()
                .spawn_scoped(scope, move || parse(share))
                .ok()
        };
        let threads: Vec<_> = shares.map(|share| (share, start(share))).collect();
        // If a thread could not be started, its share is parsed here.
        threads
            .into_iter()
            .flat_map(|(share, thread)| {
                thread
                    .and_then(|thread| thread.join().ok())
                    .unwrap_or_else(|| parse(share))
            })
            .collect()
    })
}

/// The lengths of the common prefix, and of the common suffix after it.
fn common_ends(old: &[u8], new: &[u8]) -> (usize, usize) {
    /// Whole chunks are compared first, which is many times faster than single bytes.
    const CHUNK: usize = 256;
    let whole = old
        .chunks_exact(CHUNK)
        .zip(new.chunks_exact(CHUNK))
        .take_while(|(a, b)| a == b)
        .count()
        * CHUNK;
    let prefix = whole
        + old[whole..]
            .iter()
            .zip(&new[whole..])
            .take_while(|(a, b)| a == b)
            .count();
    let old = &old[prefix..];
    let new = &new[prefix..];
    let whole = old
        .rchunks_exact(CHUNK)
        .zip(new.rchunks_exact(CHUNK))
        .take_while(|(a, b)| a == b)
        .count()
        * CHUNK;
    (
        prefix,
        whole
            + old
                .iter()
                .rev()
                .zip(new.iter().rev())
                .skip(whole)
                .take_while(|(a, b)| a == b)
                .count(),
    )
}

/// One error for a text that is something else, in place of one for each of its lines.
fn refusal(text: &str) -> Option<SyntaxError> {
    let mut code = tokens::code(text);
    let first = code.next()?;
    let error = |message: &str| SyntaxError::new(Extent::new(first.range()), message);
    let convert = "`pnet convert FILE --to pnet` translates it";
    if text.len() > MAX_BYTES {
        Some(too_large("more than 1 GiB", Size::default()))
    } else if text.starts_with("PNET") {
        Some(
            error("this is PetriSpot's binary format, which shares the ending `.pnet`")
                .help("open the net's PNML file instead"),
        )
    } else if first.text == "petri" && code.next().is_some_and(|second| second.text == "net") {
        Some(error("this is Petrinizer's format, which shares the ending `.pnet`").help(convert))
    } else if ["<?xml", "<pnml"]
        .iter()
        .any(|start| text[first.start..].starts_with(start))
    {
        Some(error("this is XML, not the .pnet language").help(format!("if it is PNML, {convert}")))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_sequence_of_edits_gives_the_tree_of_a_fresh_parse() {
        let fragments = [
            "place ",
            "transition t: ",
            "a",
            "é",
            " + ",
            " -> ",
            "\n",
            "\n",
            "\r",
            "\r\n",
            "\n  ",
            "\t",
            " ",
            "{",
            "}",
            ";",
            ",",
            "\"",
            "“",
            "//",
            "#",
            "(",
            ")",
            "for i in 0..2 {\n",
            "final",
            "\n  use",
            "petri net",
            "\nplace p = 1\n",
            "\\",
            "-",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..150 {
            let mut tree = Tree::parse(
                &"place a\nif 1 < 2 {\n  transition t:\n    a -> a; place b }\n"
                    .repeat(random.usize(..12)),
            );
            for _ in 0..40 {
                let mut text = tree.text().to_owned();
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + [0, 0, 1, 2, 30][random.usize(..5)]);
                let inserted: String = (0..random.usize(..4))
                    .map(|_| fragments[random.usize(..fragments.len())])
                    .collect();
                text.replace_range(start..end, &inserted);
                let updated = tree.update(&text);
                assert!(
                    updated == Tree::parse(&text),
                    "from {:?} to {text:?}",
                    tree.text()
                );
                tree = updated;
            }
        }
    }

    #[test]
    fn only_the_statements_that_changed_are_parsed_again() {
        let text: String = (0..100).map(|i| format!("place p{i}\n")).collect();
        let old = Tree::parse(&text);
        let new = old.update(&text.replace("p7\n", "p7 = 1\n").replace("p90\n", "p90 =\n"));
        let parsed =
            |&i: &usize| !Arc::ptr_eq(&old.entries[i].statement, &new.entries[i].statement);
        assert_eq!((0..100).filter(parsed).collect::<Vec<_>>(), [7, 90]);
    }

    #[test]
    fn a_large_file_keeps_its_order_and_too_large_a_one_is_not_parsed() {
        let text: String = (0..2 * WORTH_A_THREAD)
            .map(|i| format!("net n{i}\n"))
            .collect();
        let tree = Tree::parse(&text);
        let is_named = |(i, entry): (usize, &Entry)| matches!(&*entry.statement, Statement::Net(name) if name.text == format!("n{i}"));
        assert!(
            tree.entries.len() == 2 * WORTH_A_THREAD
                && tree.entries.iter().enumerate().all(is_named)
        );
        let refused =
            tree.update(&(text.clone() + &"+".repeat(MAX_TOKENS_IN_STATEMENT as usize + 1)));
        assert!(
            refused.entries.is_empty()
                && refused.errors().all(|(_, error)| error.is_limit)
                && !refused.has_sound_blocks()
        );
        assert!(refused.update(&text) == tree);
    }

    #[test]
    fn a_used_file_shares_the_limits_with_the_others() {
        let text = "place a\nplace b";
        let nearly_full = [
            Size {
                bytes: MAX_BYTES_IN_ALL - 1,
                ..Size::default()
            },
            Size {
                statements: MAX_STATEMENTS - 1,
                ..Size::default()
            },
            Size {
                tokens: MAX_TOKENS - 3,
                ..Size::default()
            },
        ];
        for others in nearly_full {
            assert!(
                Tree::parse_beside(text, others)
                    .errors()
                    .any(|(_, error)| error.is_limit)
            );
        }
        assert!(
            Tree::parse_beside(text, Size::default().with(&Tree::parse(text))) == Tree::parse(text)
        );
    }

    #[test]
    fn a_doc_comment_belongs_to_the_statement_below_or_beside_it() {
        let text = "/// Lost.\n\n/// One,\r\n///  two.\nplace a\nplace b /// Beside.\nplace c\n// Plain.\nplace d";
        let tree = Tree::parse(text);
        let docs: Vec<_> = tree
            .entries
            .iter()
            .map(|entry| tree.doc(entry.start()))
            .collect();
        assert_eq!(
            docs,
            [
                Some("One,\n two.".into()),
                Some("Beside.".into()),
                None,
                None
            ]
        );
    }
}
