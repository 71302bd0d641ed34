//! Settings, from the editor and from `pnet.toml`. Both have the same keys.

use crate::diagnostics::{self, Level, Levels};
use serde::{Deserialize, Deserializer, de};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub const FILE_NAME: &str = "pnet.toml";
const DEFAULT_BUDGET: Duration = Duration::from_secs(2);

/// What is not set falls back on the layer below, and at last on the default.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    #[serde(deserialize_with = "budget")]
    budget: Option<Duration>,
    lenses: Option<Lenses>,
    hints: Option<bool>,
    #[serde(deserialize_with = "levels")]
    pub levels: Levels,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Lenses {
    /// Lenses on the net, on assertions, on traces, and on a node if there is something notable to
    /// say of it.
    Auto,
    All,
    Net,
    Off,
}

impl Settings {
    pub fn budget(&self) -> Duration {
        self.budget.unwrap_or(DEFAULT_BUDGET)
    }

    pub fn lenses(&self) -> Lenses {
        self.lenses.unwrap_or(Lenses::Auto)
    }

    pub fn hints(&self) -> bool {
        self.hints.unwrap_or(true)
    }

    pub fn over(mut self, below: &Settings) -> Settings {
        for (&code, &level) in &below.levels {
            self.levels.entry(code).or_insert(level);
        }
        let budget = self.budget.or(below.budget);
        let lenses = self.lenses.or(below.lenses);
        let hints = self.hints.or(below.hints);
        Settings {
            budget,
            lenses,
            hints,
            levels: self.levels,
        }
    }

    /// Takes the editor's `pnet` section key by key, so that one bad value spoils no other, and
    /// returns what was wrong. Unknown keys are the extension's own.
    pub fn from_editor(section: &serde_json::Value) -> (Settings, Vec<String>) {
        let mut settings = Settings::default();
        let mut faults = Vec::new();
        for key in ["budget", "lenses", "hints", "levels"] {
            // Lua has one literal for an empty object and an empty array.
            let Some(value) = section
                .get(key)
                .filter(|value| !value.is_null() && **value != serde_json::json!([]))
            else {
                continue;
            };
            match Settings::deserialize(serde_json::json!({ key: value })) {
                Ok(one) => settings = one.over(&settings),
                Err(error) => faults.push(format!("the setting `pnet.{key}` is ignored: {error}")),
            }
        }
        (settings, faults)
    }

    /// The settings of the nearest `pnet.toml` in or above a folder; without one, none are set.
    pub fn for_folder(folder: &Path) -> Result<Settings, String> {
        let Some(path) = find_file(folder) else {
            return Ok(Settings::default());
        };
        let bytes = std::fs::read(&path)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
        toml::from_str(&text).map_err(|error| {
            let line = error
                .span()
                .map_or(1, |span| text[..span.start].matches('\n').count() + 1);
            format!("{}:{line}: {}", path.display(), error.message().trim_end())
        })
    }
}

fn find_file(folder: &Path) -> Option<PathBuf> {
    let folder = folder
        .join(".")
        .canonicalize()
        .unwrap_or_else(|_| folder.to_path_buf());
    folder
        .ancestors()
        .map(|folder| folder.join(FILE_NAME))
        .find(|path| path.is_file())
}

/// A time budget as the user gives it.
pub fn seconds(number: f64) -> Result<Duration, String> {
    let time = Duration::try_from_secs_f64(number)
        .ok()
        .filter(|time| !time.is_zero());
    time.ok_or_else(|| "a budget is a positive number of seconds".into())
}

fn budget<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    seconds(f64::deserialize(input)?)
        .map(Some)
        .map_err(de::Error::custom)
}

fn levels<'de, D: Deserializer<'de>>(input: D) -> Result<Levels, D::Error> {
    struct Code(&'static str);
    impl<'de> Deserialize<'de> for Code {
        fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Code, D::Error> {
            let rule =
                diagnostics::rule(&String::deserialize(input)?).map_err(de::Error::custom)?;
            if rule.is_fixed() {
                return Err(de::Error::custom(format!(
                    "`{}` is always an error",
                    rule.code
                )));
            }
            Ok(Code(rule.code))
        }
    }
    struct Table;
    impl<'de> de::Visitor<'de> for Table {
        type Value = Levels;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a table of codes and levels")
        }

        fn visit_map<A: de::MapAccess<'de>>(self, mut entries: A) -> Result<Levels, A::Error> {
            let entries = std::iter::from_fn(|| entries.next_entry::<Code, Level>().transpose());
            entries
                .map(|entry| entry.map(|(code, level)| (code.0, level)))
                .collect()
        }
    }
    input.deserialize_map(Table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_nearest_file_wins_key_by_key_over_the_editor() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("nets")).unwrap();
        std::fs::write(
            root.path().join(FILE_NAME),
            "\u{feff}budget = 5\n[levels]\ndeadlock = 'error'",
        )
        .unwrap();
        let section =
            json!({"budget": 1, "hints": false, "levels": {"deadlock": "off", "not-live": "hint"}});
        let editor = Settings::from_editor(&section).0;
        let settings = Settings::for_folder(&root.path().join("nets"))
            .unwrap()
            .over(&editor);
        assert_eq!(
            (
                settings.budget().as_secs(),
                settings.hints(),
                settings.lenses()
            ),
            (5, false, Lenses::Auto)
        );
        assert_eq!(
            settings.levels,
            Levels::from([("deadlock", Level::Error), ("not-live", Level::Hint)])
        );
    }

    #[test]
    fn a_bad_file_is_refused_with_its_line() {
        let root = tempfile::tempdir().unwrap();
        std::fs::write(root.path().join(FILE_NAME), "[levels]\n\ndeadlok = 'off'").unwrap();
        let error = Settings::for_folder(root.path()).unwrap_err();
        assert!(
            error.ends_with("pnet.toml:3: there is no code `deadlok`; did you mean `deadlock`?"),
            "{error}"
        );
    }

    #[test]
    fn a_bad_value_from_the_editor_spoils_no_other() {
        let (settings, faults) =
            Settings::from_editor(&json!({"budget": -1, "lenses": "net", "levels": [], "path": 1}));
        assert_eq!(
            (settings.budget(), settings.lenses()),
            (DEFAULT_BUDGET, Lenses::Net)
        );
        assert_eq!(
            faults,
            ["the setting `pnet.budget` is ignored: a budget is a positive number of seconds"]
        );
    }
}
