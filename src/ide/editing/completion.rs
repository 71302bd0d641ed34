//! Completion: the names of the kind that fits, and snippets for statements and claims.

use super::cursor::{Cursor, Expected, NUMBERS};
use super::declarations::{Declaration, Index, SymbolKind, Table};
use super::occurrences::Head;
use super::workspace::fuzzy;
use crate::model::{FileId, Files, MAX_DEPTH};
use crate::syntax::ast::Statement;
use crate::syntax::{self, Operator, tokens};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// More names than this are left to a longer prefix.
const MAX_NAMES: usize = 200;
const MAX_DETAIL_BYTES: usize = 100;

/// Label, snippet and description.
type Template = (&'static str, &'static str, &'static str);

const STATEMENTS: [Template; 24] = [
    ("place", "place ${1:name}", "declares places"),
    (
        "place = 1",
        "place ${1:name} = ${2:1}",
        "declares a place with tokens",
    ),
    (
        "transition",
        "transition ${1:name}: $2 -> $0",
        "declares a transition with its arcs",
    ),
    (
        "assert",
        "assert $0",
        "a claim that is checked on every edit",
    ),
    ("const", "const ${1:N} = ${2:1}", "names a number"),
    (
        "for",
        "for ${1:i} in ${2:0}..${3:N} {\n  $0\n}",
        "repeats statements",
    ),
    (
        "if",
        "if $1 {\n  $0\n}",
        "keeps statements only if a condition on numbers holds",
    ),
    ("else", "else {\n  $0\n}", "the other branch of an `if`"),
    (
        "module",
        "module ${1:name}($2) {\n  $0\n}",
        "defines a part that can be used many times",
    ),
    (
        "use",
        "use $1 as ${2:name}",
        "adds an instance of a module or a file",
    ),
    ("sync", "sync ${1:name} = $2, $0", "merges transitions"),
    ("fuse", "fuse ${1:name} = $2, $0", "merges places"),
    (
        "final",
        "final $0",
        "places where tokens may rest when the net ends",
    ),
    ("ending", "ending $0", "an exact final marking"),
    (
        "silent transition",
        "silent transition ${1:name}: $2 -> $0",
        "a step that stands for no activity",
    ),
    (
        "layout",
        "layout $1 (${2:0}, ${3:0})",
        "a node's position; dragging in the preview writes these",
    ),
    (
        "uncontrollable",
        "uncontrollable $0",
        "transitions that no repair may block",
    ),
    (
        "implicit place",
        "implicit place ${1:name}: $2 <= $0",
        "an inequality that holds, and helps proofs",
    ),
    (
        "control place",
        "control place ${1:name}: $2 <= $0",
        "blocks the firings that would break an inequality",
    ),
    (
        "route",
        "route $1: $0",
        "says where a choice sends its tokens in a timed run",
    ),
    (
        "assume weakly_fair",
        "assume weakly_fair $0",
        "transitions that fire if they stay enabled",
    ),
    (
        "assume strongly_fair",
        "assume strongly_fair $0",
        "transitions that fire if they are enabled again and again",
    ),
    ("allow", "allow $0", "silences a diagnostic"),
    ("net", "net ${1:name}", "names the net"),
];

const CLAIMS: [Template; 18] = [
    (
        "deadlock_free",
        "deadlock_free",
        "some transition can always fire",
    ),
    (
        "never_stuck",
        "never_stuck",
        "the net stops only with all tokens in final places",
    ),
    ("live", "live", "every transition can always fire again"),
    (
        "quasi_live",
        "quasi_live",
        "every transition can fire at least once",
    ),
    ("bounded", "bounded", "no place grows without limit"),
    ("safe", "safe", "no place ever holds two tokens"),
    (
        "reversible",
        "reversible",
        "the initial marking can always be reached again",
    ),
    (
        "sound",
        "sound",
        "the workflow can always end cleanly, and has no dead task",
    ),
    (
        "reachable",
        "reachable $0",
        "a condition holds in some reachable marking",
    ),
    (
        "mutex()",
        "mutex($1)",
        "these places are never marked together, or these transitions never concurrent",
    ),
    (
        "live()",
        "live($1)",
        "this transition can always fire again",
    ),
    ("dead()", "dead($1)", "this transition never fires"),
    (
        "bounded()",
        "bounded($1)",
        "this place does not grow without limit",
    ),
    ("safe()", "safe($1)", "this place never holds two tokens"),
    (
        "implicit()",
        "implicit($1)",
        "this place is never alone in blocking a transition",
    ),
    (
        "fair()",
        "fair($1, $2)",
        "neither transition can fire without limit while the other waits",
    ),
    (
        "lead()",
        "lead($1, $2) <= ${3:1}",
        "the first transition is never further ahead of the second",
    ),
    (
        "distance()",
        "distance($1, $2) <= ${3:1}",
        "the leads of two transitions on each other add up to no more",
    ),
];

const CONDITIONS: [Template; 6] = [
    ("enabled()", "enabled($1)", "this transition can fire"),
    ("fires()", "fires($1)", "this transition is the next step"),
    ("not", "not $0", "the opposite"),
    (
        "sum()",
        "sum($1)",
        "the tokens in a family, or a sum over a range",
    ),
    (
        "all()",
        "all($0 for ${1:i} in ${2:0}..${3:N})",
        "a condition holds for each index",
    ),
    (
        "any()",
        "any($0 for ${1:i} in ${2:0}..${3:N})",
        "a condition holds for some index",
    ),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Symbol(SymbolKind),
    Keyword,
    File,
    Code,
}

#[derive(Debug)]
pub struct Item {
    pub label: String,
    pub kind: ItemKind,
    pub detail: String,
    pub documentation: Option<String>,
    /// What to insert, where the editor has no snippets or there is none.
    pub text: String,
    pub snippet: Option<String>,
}

#[derive(Debug, Default)]
pub struct Completions {
    /// The text that an item replaces.
    pub range: Range<usize>,
    /// Best first.
    pub items: Vec<Item>,
    /// Whether names were left out that a longer prefix may bring.
    pub is_cut: bool,
}

/// What completion cannot learn from the files.
pub struct Surroundings<'a> {
    /// The diagnostic codes that `allow` takes, each with a summary.
    pub codes: &'a [(&'a str, &'a str)],
    /// The files that a `use` could name, by their paths from this file's folder.
    pub neighbours: &'a dyn Fn() -> Vec<String>,
}

pub fn complete(files: &Files, offset: usize, surroundings: &Surroundings) -> Completions {
    let index = Index::new(files);
    let Some(cursor) = Cursor::new(index.tree(FileId::ROOT), offset) else {
        return Completions::default();
    };
    let typed = &index.tree(FileId::ROOT).text()[cursor.word.start..offset];
    let mut list = List {
        index: &index,
        cursor: &cursor,
        typed,
        result: Completions {
            range: cursor.word.clone(),
            ..Completions::default()
        },
    };
    match cursor.expected() {
        Expected::Statement => list.templates(&STATEMENTS),
        Expected::Name(kinds) => list.names(kinds),
        Expected::Condition { whole } => {
            list.templates(if whole { &CLAIMS } else { &[] });
            list.names(&[SymbolKind::Place]);
            list.templates(&CONDITIONS);
            for operator in Operator::all().filter(|operator| operator.is_prefix()) {
                list.plain(ItemKind::Keyword, operator.word(), operator.meaning());
            }
        }
        Expected::Words(words) => {
            for word in words.iter() {
                list.plain(
                    ItemKind::Keyword,
                    word,
                    Operator::of(word).map_or("", Operator::meaning),
                );
            }
        }
        Expected::Code => {
            for (code, summary) in surroundings.codes.iter() {
                list.plain(ItemKind::Code, code, summary);
            }
        }
        Expected::Source => {
            list.names(&[SymbolKind::Module]);
            if cursor.qualifier().is_empty() {
                for path in (surroundings.neighbours)().iter() {
                    list.plain(ItemKind::File, &syntax::quote(path), "");
                }
            }
        }
    }
    list.result
}

struct List<'a> {
    index: &'a Index<'a>,
    cursor: &'a Cursor<'a>,
    typed: &'a str,
    result: Completions,
}

impl List<'_> {
    fn plain(&mut self, kind: ItemKind, text: &str, detail: &str) {
        let label = text.to_owned();
        let text = text.to_owned();
        let detail = detail.to_owned();
        self.result.items.push(Item {
            label,
            kind,
            detail,
            documentation: None,
            text,
            snippet: None,
        });
    }

    fn templates(&mut self, templates: &[Template]) {
        self.result
            .items
            .extend(templates.iter().map(|&(label, snippet, detail)| {
                Item {
                    label: label.to_owned(),
                    kind: ItemKind::Keyword,
                    detail: detail.to_owned(),
                    documentation: None,
                    text: label
                        .trim_end_matches(|c| !tokens::starts_word(c))
                        .to_owned(),
                    snippet: Some(snippet.to_owned()).filter(|snippet| snippet != label),
                }
            }));
    }

    /// The file and the blocks to take names from, and what their keys must start with.
    fn source(&self) -> Option<(FileId, Vec<Option<usize>>, String)> {
        let entry = self.cursor.entry?;
        let tree = self.index.tree(FileId::ROOT);
        let mut head: Option<Head> = None;
        for name in self.cursor.qualifier() {
            let name = syntax::meaning(
                Some(name).filter(|name| tokens::code(name).all(|token| token.is_name()))?,
            )
            .ok()?;
            head = Some(self.index.step(FileId::ROOT, entry, head.as_ref(), &name)?);
        }
        Some(match head {
            None => {
                let around = (0..entry)
                    .rev()
                    .filter(|&head| tree.body(head).contains(&entry))
                    .take(MAX_DEPTH);
                (
                    FileId::ROOT,
                    around.map(Some).chain([None]).collect(),
                    String::new(),
                )
            }
            Some(head) => match self.index.inside(head.symbol) {
                Some((file, block)) => (file, vec![block], String::new()),
                None => (head.symbol.file, vec![head.block], head.key + "."),
            },
        })
    }

    fn names(&mut self, kinds: &[SymbolKind]) {
        let Some((file, blocks, prefix)) = self.source() else {
            return;
        };
        let typed = self.typed.trim_matches(['"', '“', '”']);
        let leads_on =
            |kind| matches!(kind, SymbolKind::Instance | SymbolKind::Prefix) && kinds != NUMBERS;
        let mut ranked = Vec::new();
        // Each rank keeps only one name more than can be shown, so that a large net costs a scan
        // and no sort.
        let mut taken = vec![[[0; 2]; 2]; blocks.len()];
        let mut seen = FxHashSet::default();
        Table::scan(self.index.tree(file), |_, found| {
            for declared in found.drain(..) {
                if (kinds.contains(&declared.kind) || leads_on(declared.kind))
                    && let Some(distance) = blocks.iter().position(|&block| block == declared.block)
                    && let Some(name) = declared.key.strip_prefix(&prefix)
                    && fuzzy(typed, name)
                    && (!name.contains('.') || declared.name.len() > name.len())
                    && (file != FileId::ROOT || Some(declared.entry) != self.cursor.entry)
                {
                    let rank = (
                        NUMBERS.contains(&declared.kind),
                        !name.starts_with(typed),
                        distance,
                    );
                    let count = &mut taken[distance][usize::from(rank.0)][usize::from(rank.1)];
                    if *count <= MAX_NAMES && seen.insert((distance, name.to_owned())) {
                        *count += 1;
                        ranked.push((rank, name.to_owned(), declared));
                    }
                }
            }
        });
        ranked.sort_by_key(|candidate| candidate.0);
        let mut seen = FxHashSet::default();
        let mut distinct = ranked.iter().filter(|candidate| seen.insert(&candidate.1));
        let items: Vec<Item> = distinct
            .by_ref()
            .take(MAX_NAMES)
            .map(|(_, name, declared)| self.item(file, name, declared))
            .collect();
        self.result.is_cut = distinct.next().is_some();
        self.result.items.extend(items);
        if kinds.contains(&SymbolKind::Variable) && self.cursor.qualifier().is_empty() {
            self.statement_variables();
        }
    }

    /// The variables of a `for` inside this statement, which may come after the cursor.
    fn statement_variables(&mut self) {
        let tree = self.index.tree(FileId::ROOT);
        let Some(entry) = self.cursor.entry else {
            return;
        };
        let words: Vec<_> = tokens::code(&tree.text()[tree.entries()[entry].range()])
            .skip(1)
            .collect();
        for triple in words
            .windows(3)
            .filter(|triple| triple[0].is_word("for") && triple[2].is_word("in"))
        {
            self.plain(ItemKind::Symbol(SymbolKind::Variable), triple[1].text, "");
        }
    }

    fn item(&self, file: FileId, name: &str, declared: &Declaration) -> Item {
        let tree = self.index.tree(file);
        let text = syntax::spell_word(name).into_owned();
        let entry = &tree.entries()[declared.entry];
        let part = match &*entry.statement {
            Statement::Places { places, .. } if places.len() > 1 => {
                let after = places.partition_point(|place| {
                    place.extent.at(entry.start()).start <= declared.name.start
                });
                places[after - 1].extent.at(entry.start())
            }
            _ => entry.range(),
        };
        let source = &tree.text()[part.clone()];
        let shown = &source[..source.floor_char_boundary(MAX_DETAIL_BYTES)];
        let keyword = if part == entry.range() { "" } else { "place " };
        let cut = if shown == source { "" } else { "…" };
        let detail = format!(
            "{keyword}{}{cut}",
            syntax::one_line(shown).trim_end_matches([' ', '{'])
        );

        let escaped = text
            .replace('\\', "\\\\")
            .replace('$', "\\$")
            .replace('}', "\\}");
        let follows =
            self.index.tree(FileId::ROOT).text()[self.cursor.word.end..].starts_with(['[', '(']);
        let snippet = match &*entry.statement {
            _ if follows => None,
            Statement::Module { parameters, .. }
                if declared.kind == SymbolKind::Module && !parameters.is_empty() =>
            {
                let slots: Vec<_> = parameters
                    .iter()
                    .zip(1..)
                    .map(|(name, slot)| format!("${{{slot}:{}}}", name.text))
                    .collect();
                Some(format!("{escaped}({})", slots.join(", ")))
            }
            _ if self.cursor.takes_families() && declared.kind != SymbolKind::Instance => None,
            _ => (declared.indices > 0).then(|| {
                (1..=declared.indices).fold(escaped, |text, slot| format!("{text}[${slot}]"))
            }),
        };
        Item {
            label: text.clone(),
            kind: ItemKind::Symbol(declared.kind),
            detail,
            documentation: tree.doc(declared.name.start),
            text,
            snippet,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::Fixture;
    use super::*;

    const NET: &str = "const N = 2\n/// Free.\nplace a = 1, \"b $\", fork[0..N]\ntransition t: ->\n\
                       module m(K) { place inner; transition go: -> }\nuse m(1) as c[0..2]\n";

    fn completions(text: &str) -> Completions {
        let fixture = Fixture::new(text);
        let surroundings = Surroundings {
            codes: &[("dead-transition", "")],
            neighbours: &|| vec!["lib.pnet".into()],
        };
        complete(&fixture.model.files, fixture.offset, &surroundings)
    }

    #[track_caller]
    fn check(line: &str, expected: &str) {
        let labels: Vec<_> = completions(&format!("{NET}{line}"))
            .items
            .into_iter()
            .map(|item| item.label)
            .collect();
        assert_eq!(labels.join(" "), expected, "{line}");
    }

    #[test]
    fn only_the_kind_that_fits_is_offered() {
        check("transition u: a + $0", "a \"b $\" fork c N");
        check("transition u: a ->\n  f$0", "fork");
        check("place p: $0 -> t", "t c N");
        check("place p = $0", "N");
        check("assert dead($0)", "t c");
        check("sync s = $0", "t c");
        check("for i in 0..N { final fork[$0", "i N");
        check("assert sum(fork[$0] for j in 0..N) < 1", "N j");
        check(
            "module other(M) { place own; final $0 }",
            "own a \"b $\" fork c",
        );
    }

    #[test]
    fn a_dot_leads_into_an_instance() {
        check("final c[N - 1].$0", "inner");
        check("sync s = c[0].g$0", "go");
        check("place x.y, x.z.w\nfinal x.$0", "y z");
        check(
            "use \"lib.pnet\" as lib\nuse lib.$0\n//- lib.pnet\nmodule robot { }",
            "robot",
        );
        check("final nothing.$0", "");
    }

    #[test]
    fn words_come_where_the_grammar_has_them() {
        check("transition u: -> a $0", "read unless delay priority");
        check("transition u: -> a read f$0", "fork");
        check("place p = 1 $0", "capacity");
        check("use m(1) $0", "as");
        check("use $0", "m c \"lib.pnet\"");
        check("for i $0", "in");
        check("assert a > 0 $0", "and or implies leads_to until");
        for silent in [
            "place $0",
            "place p, q$0",
            "transition $0",
            "// a$0",
            "place p = 1$0",
            "use m(1) as $0",
        ] {
            check(silent, "");
        }
    }

    #[test]
    fn statements_and_claims_come_as_snippets() {
        for start in ["$0", "place a\ntra$0", "place a; $0", "if 1 < 2 {\n  $0\n}"] {
            assert_eq!(
                completions(start).items[2].snippet.as_deref(),
                Some("transition ${1:name}: $2 -> $0"),
                "{start}"
            );
        }
        let claims = completions("assert $0").items;
        assert!(
            crate::model::PROPERTIES
                .iter()
                .all(|&(word, _)| claims.iter().any(|item| item.text == word))
        );
        let statements = completions("$0").items;
        assert!(syntax::Keyword::all().all(|keyword| {
            statements
                .iter()
                .any(|item| item.text.starts_with(keyword.word()))
        }));
    }

    #[test]
    fn an_item_shows_its_declaration_and_replaces_the_whole_word() {
        let found = completions(&format!("{NET}ending fo$0"));
        let item = &found.items[0];
        assert_eq!(
            (
                &*item.detail,
                item.documentation.as_deref(),
                item.snippet.as_deref()
            ),
            ("place fork[0..N]", Some("Free."), Some("fork[$1]"))
        );
        assert_eq!(completions("allow dead-tr$0").range, 6..13);
        assert_eq!(completions("place \"a b\"\nfinal \"a$0\"").range, 18..21);
    }

    #[test]
    fn a_long_list_is_cut_and_says_so() {
        let places: String = (0..300).map(|i| format!("place p{i}\n")).collect();
        let found = completions(&format!("{places}final p$0"));
        assert_eq!((found.items.len(), found.is_cut), (MAX_NAMES, true));
        assert!(!completions(&format!("{places}final p29$0")).is_cut);
    }
}
