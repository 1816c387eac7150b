//! Regular expressions, with PostgreSQL's meaning.
//!
//! Whether there is a match, and where the first starts, is the same for every engine. But of the
//! matches that start there PostgreSQL takes the longest, and `regex-lite` the one that Perl would.
//! They agree, also on each group, unless the pattern branches. If it does, the longest is found by
//! matching backwards, and its groups are refused.

mod syntax;

use super::Value;
use super::text::admit_string;
use crate::support::error::{Error, Result};
use crate::support::limits::REGEX_WORK;
use crate::support::wording::number;
use regex_lite::Regex;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use syntax::{Traits, lacking};

/// How many patterns a thread keeps compiled.
const KEPT: usize = 256;

struct Compiled {
    forwards: Regex,
    /// For a reversed text that ends where the match starts, and for one with a character more.
    backwards: [Regex; 2],
    traits: Traits,
}

fn compiled(text: &str, pattern: &str, ignores_case: bool) -> Result<Rc<Compiled>> {
    type Key = (String, bool, Vec<char>);
    thread_local!(static KNOWN: RefCell<HashMap<Key, Rc<Compiled>>> = RefCell::default());
    let mut foreign: Vec<char> = text.chars().filter(|c| !c.is_ascii()).collect();
    foreign.sort_unstable();
    foreign.dedup();
    let key = (pattern.to_string(), ignores_case, foreign);
    if let Some(known) = KNOWN.with_borrow(|known| known.get(&key).cloned()) {
        return Ok(known);
    }
    let (source, traits) = syntax::rewrite(pattern, ignores_case, &key.2)?;
    let build = |source: &str| {
        Regex::new(source).map_err(|_| Error::stopped("this regular expression is too large"))
    };
    let ending = |end: &str| build(&format!("{}{end}", source.backwards));
    let backwards = [ending(r"\z")?, ending(r"(?s:.)\z")?];
    let new = Rc::new(Compiled { forwards: build(&source.forwards)?, backwards, traits });
    KNOWN.with_borrow_mut(|known| {
        if known.len() >= KEPT {
            known.clear();
        }
        known.insert(key, new.clone());
    });
    Ok(new)
}

/// Whether `flags` say to ignore case. They may have `i`, `c` and the `others`.
fn ignores_case(flags: &str, others: &str) -> Result<bool> {
    match flags.chars().find(|c| !"ic".contains(*c) && !others.contains(*c)) {
        Some(flag) => Err(lacking(&format!("the flag {flag:?}"))),
        None => Ok(flags.rfind('i') > flags.rfind('c')),
    }
}

pub fn matches(v: &[Value]) -> Result<Value> {
    let text = v[0].as_str()?;
    let regex = compiled(text, v[1].as_str()?, ignores_case(v[2].as_str()?, "")?)?;
    Ok(Value::Bool(regex.forwards.is_match(text)))
}

/// A short text that is likely to match `pattern`, for those who look for test data.
pub fn sample(pattern: &str) -> Option<String> {
    let candidates = format!("aA0 -{pattern}");
    let member = |set: &String| Some(Regex::new(set).ok()?.find(&candidates)?.as_str());
    syntax::rewrite(pattern, false, &[]).ok()?.0.sample.iter().map(member).collect()
}

impl Compiled {
    /// Where the longest match from `start` ends.
    fn longest(&self, text: &str, start: usize) -> Result<usize> {
        let before = text[..start].chars().next_back();
        let reversed: String = text[start..].chars().rev().chain(before).collect();
        let found = self.backwards[usize::from(before.is_some())].find(&reversed);
        Ok(text.len() - found.ok_or_else(|| Error::internal("a match has no mirror"))?.start())
    }
}

pub fn replace(v: &[Value]) -> Result<Value> {
    let (text, template, flags) = (v[0].as_str()?, v[2].as_str()?, v[3].as_str()?);
    let regex = compiled(text, v[1].as_str()?, ignores_case(flags, "g")?)?;
    let Traits { branches, has_greedy, has_lazy } = regex.traits;
    if has_lazy && (has_greedy || branches) {
        return Err(lacking(
            "replacing, with a lazy quantifier beside a greedy one, `|` or a repeated group,",
        ));
    }
    let mut result = String::new();
    if branches {
        let of_group = || lacking("replacing by `\\1` to `\\9`, with `|` or a repeated group,");
        expand(
            template,
            &mut String::new(),
            |group| if group == 0 { Ok("") } else { Err(of_group()) },
        )?;
    }
    let (mut copied, mut from, mut work) = (0, 0, 0);
    while let Some(groups) = regex.forwards.captures_at(text, from)
        && let Some(first) = groups.get(0)
    {
        let (start, mut end) = (first.start(), first.end());
        if branches {
            work += text.len() - start;
            if work > REGEX_WORK {
                return Err(Error::stopped(format!(
                    "this text has too many matches: the limit is {} bytes searched",
                    number(REGEX_WORK)
                )));
            }
            end = regex.longest(text, start)?;
        }
        result += &text[copied..start];
        expand(template, &mut result, |group| match group {
            0 => Ok(&text[start..end]),
            _ => Ok(groups.get(group).map_or("", |own| own.as_str())),
        })?;
        // After an empty match the search moves on by a character.
        let step = text[end..].chars().next().map_or(1, char::len_utf8);
        (copied, from) = (end, if start == end { end + step } else { end });
        if from > text.len() || !flags.contains('g') {
            break;
        }
    }
    Ok(Value::string(result + &text[copied..]))
}

/// Adds `template` to `result`, with the match for `\&` and its groups for `\1` to `\9`.
fn expand<'t>(
    template: &str,
    result: &mut String,
    group: impl Fn(usize) -> Result<&'t str>,
) -> Result<()> {
    let mut chars = template.chars().peekable();
    while let Some(c) = chars.next() {
        match chars.next_if(|next| c == '\\' && matches!(next, '&' | '\\' | '1'..='9')) {
            Some('\\') | None => result.push(c),
            Some(name) => *result += group(name.to_digit(10).unwrap_or(0) as usize)?,
        }
        admit_string(result.len())?;
    }
    Ok(())
}

/// The regular expression that PostgreSQL makes of a pattern of `SIMILAR TO` and its escape.
pub fn from_similar(v: &[Value]) -> Result<Value> {
    let escape = v[1].as_str()?;
    if escape.chars().count() > 1 {
        return Err(Error::undefined("an escape is one character, or none"));
    }
    let (mut regex, mut chars) = (String::from("^(?:"), v[0].as_str()?.chars());
    // How deep the brackets are, and where the members of the outermost start.
    let (mut depth, mut first) = (0_usize, 0);
    while let Some(c) = chars.next() {
        match c {
            c if escape.contains(c) => match chars.next() {
                Some('"') => return Err(Error::unsupported("an escaped `\"` after SIMILAR TO")),
                Some(next) => regex.extend(['\\', next]),
                None => {}
            },
            '\\' => regex += r"\\",
            '[' if depth == 0 => {
                regex.push(c);
                (depth, first) = (1, regex.len());
            }
            c if depth > 0 => {
                let closes = c == ']' && !["", "^"].contains(&&regex[first..]);
                depth = depth + usize::from(c == '[') - usize::from(closes);
                regex.push(c);
            }
            '%' => regex += ".*",
            '_' => regex.push('.'),
            '(' => regex += "(?:",
            '.' | '^' | '$' => regex.extend(['\\', c]),
            c => regex.push(c),
        }
    }
    Ok(Value::string(regex + ")$"))
}
