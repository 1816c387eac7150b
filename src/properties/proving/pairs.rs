//! Two queries at once: a law gives a form for each, and its holes are filled with further pairs.

use super::laws;
use super::schemas::{COLUMNS, ColumnKind, TABLES};
use crate::properties::pick;
use fastrand::Rng;
use std::collections::{BTreeSet, HashMap};

pub const OPERATORS: &[&str] = &["=", "<>", "<", "<=", ">", ">="];
pub const AGGREGATES: &[&str] = &["count", "sum", "min", "max"];

/// Two queries whose texts differ, and the laws by which they do.
pub fn rewritten(rng: &mut Rng) -> ([String; 2], BTreeSet<&'static str>) {
    loop {
        let kind = ColumnKind::any(rng);
        let mut writer = Writer { rng, aliases: 0, laws: BTreeSet::new() };
        let queries = writer.instance("query", &Place { visible: Vec::new(), kind, depth: 0 });
        if queries[0] != queries[1] {
            return (queries, writer.laws);
        }
    }
}

/// `text` cut into words and what stands between them.
fn words(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"$_".contains(byte);
    let chunks = text.as_bytes().chunk_by(|a, b| is_word(a) == is_word(b));
    chunks.map(|chunk| str::from_utf8(chunk).unwrap()).collect()
}

/// Where a law is used.
struct Place {
    /// The aliases that it may mention.
    visible: Vec<String>,
    /// The type in hand.
    kind: ColumnKind,
    depth: usize,
}

/// What a hole got on each side, and the aliases that this mentions.
struct Filling {
    sides: [String; 2],
    visible: Vec<String>,
}

/// The choices made for one use of a law, which both its forms share.
#[derive(Default)]
struct Choices {
    aliases: HashMap<char, String>,
    holes: HashMap<&'static str, Filling>,
}

struct Writer<'a> {
    rng: &'a mut Rng,
    aliases: usize,
    laws: BTreeSet<&'static str>,
}

impl Writer<'_> {
    fn instance(&mut self, sort: &str, place: &Place) -> [String; 2] {
        let law = pick(self.rng, &laws::of_sort(sort));
        let mut forms = law.forms.clone();
        self.rng.shuffle(&mut forms);
        let other = forms.get(1).unwrap_or(&forms[0]);
        if forms.len() > 1 {
            self.laws.insert(law.name);
        }
        let mut choices = Choices::default();
        [(0, forms[0]), (1, other)].map(|(side, form)| {
            words(form).into_iter().map(|word| self.word(word, side, place, &mut choices)).collect()
        })
    }

    fn word(
        &mut self,
        word: &'static str,
        side: usize,
        place: &Place,
        choices: &mut Choices,
    ) -> String {
        if let Ok(letter @ ('o' | 'w'..='z')) = word.parse() {
            return self.alias(letter, place, choices);
        }
        let Some(hole) = word.strip_prefix('$') else { return word.into() };
        let (hole, visible) = match hole.split_once('_') {
            Some((hole, letters)) => {
                (hole, letters.chars().map(|letter| self.alias(letter, place, choices)).collect())
            }
            None => (hole, place.visible.clone()),
        };
        let filling = choices.holes.entry(hole).or_insert_with(|| {
            let inner =
                Place { visible: visible.clone(), kind: place.kind, depth: place.depth + 1 };
            Filling {
                sides: self.fill(hole.trim_end_matches(char::is_numeric), inner),
                visible: visible.clone(),
            }
        });
        // `$P1_y` after `$P1_x` is the same condition, about another row.
        let renamed = |word| match filling.visible.iter().position(|alias| alias == word) {
            Some(i) => visible[i].as_str(),
            None => word,
        };
        words(&filling.sides[side]).into_iter().map(renamed).collect()
    }

    fn alias(&mut self, letter: char, place: &Place, choices: &mut Choices) -> String {
        let choose = || {
            if letter == 'o' {
                return pick(self.rng, &place.visible);
            }
            self.aliases += 1;
            format!("{letter}{}", self.aliases)
        };
        choices.aliases.entry(letter).or_insert_with(choose).clone()
    }

    /// Whether to use a law that nests further. Most pairs stay small enough to be proved.
    fn goes_on(&mut self, place: &Place, percent: usize) -> bool {
        place.depth < 4 && self.rng.usize(..100) < percent / (place.depth * place.depth)
    }

    fn fill(&mut self, hole: &str, place: Place) -> [String; 2] {
        let word = match hole {
            "P" => {
                let sort = if self.goes_on(&place, 45) { "condition" } else { "simple condition" };
                let kind = ColumnKind::any(self.rng);
                return self.bracketed(sort, &Place { kind, ..place });
            }
            "E" => return self.value(&place),
            "I" => return self.value(&Place { kind: ColumnKind::Int, ..place }),
            "Q" => {
                let sort = if self.goes_on(&place, 35) { "query" } else { "simple query" };
                return self.instance(sort, &place);
            }
            "R" if self.goes_on(&place, 15) => return self.bracketed("rows", &place),
            "R" | "T" => pick(self.rng, &TABLES),
            "e" => pick(self.rng, &place.kind.columns()),
            "i" => pick(self.rng, &ColumnKind::Int.columns()),
            "c" => pick(self.rng, &COLUMNS).0,
            "L" => pick(self.rng, place.kind.constants()),
            "K" => pick(self.rng, ColumnKind::Int.constants()),
            "op" => pick(self.rng, OPERATORS),
            "agg" => pick(self.rng, AGGREGATES),
            "ext" => pick(self.rng, &["min", "max"]),
            "join" => pick(
                self.rng,
                &["join", "join", "left join", "left join", "right join", "full join"],
            ),
            "set" => pick(
                self.rng,
                &["union", "union all", "intersect", "intersect all", "except", "except all"],
            ),
            "all" => pick(self.rng, &["", "all"]),
            "distinct" => pick(self.rng, &["", "distinct"]),
            other => panic!("there is no hole ${other}"),
        };
        [word.into(), word.into()]
    }

    fn value(&mut self, place: &Place) -> [String; 2] {
        if !self.goes_on(place, 15) {
            return self.instance("simple value", place);
        }
        let is_number = matches!(place.kind, ColumnKind::Int | ColumnKind::Numeric);
        let sort = if is_number && self.rng.bool() { "number" } else { "value" };
        self.bracketed(sort, place)
    }

    fn bracketed(&mut self, sort: &str, place: &Place) -> [String; 2] {
        self.instance(sort, place).map(|text| format!("({text})"))
    }
}
