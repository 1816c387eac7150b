//! PostgreSQL's regular expressions, rewritten for `regex-lite`. That knows classes and cases only
//! in ASCII, so a pattern is rewritten for the other characters of one text.

use crate::support::error::{Error, Result};
use crate::support::wording::abridge;

/// PostgreSQL's limit on `n` in `{m,n}`.
const MOST_REPEATS: usize = 255;
const DEEPEST_GROUP: usize = 15;

/// What decides whether the crate's choice among matches is PostgreSQL's.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// It has `|`, or repeats a group.
    pub branches: bool,
    pub has_greedy: bool,
    pub has_lazy: bool,
}

/// A part of a pattern, and the same for a text that is read from its end.
#[derive(Default)]
pub struct Rewritten {
    pub forwards: String,
    pub backwards: String,
    /// The set that each character of one short match is from.
    pub sample: Vec<String>,
}

impl Rewritten {
    fn new(forwards: &str, backwards: &str) -> Rewritten {
        Rewritten { forwards: forwards.into(), backwards: backwards.into(), sample: Vec::new() }
    }

    fn one_of(members: &str) -> Rewritten {
        let set = format!("[{members}]");
        Rewritten { forwards: set.clone(), backwards: set.clone(), sample: vec![set] }
    }

    fn within(self, opening: &str) -> Rewritten {
        let (forwards, backwards) = (self.forwards, self.backwards);
        Rewritten {
            forwards: format!("{opening}{forwards})"),
            backwards: format!("{opening}{backwards})"),
            sample: self.sample,
        }
    }
}

struct Parser<'a> {
    pattern: &'a str,
    rest: &'a str,
    ignores_case: bool,
    /// The text's characters beyond ASCII.
    foreign: &'a [char],
    traits: Traits,
}

pub fn rewrite(pattern: &str, ignores_case: bool, foreign: &[char]) -> Result<(Rewritten, Traits)> {
    let mut parser =
        Parser { pattern, rest: pattern, ignores_case, foreign, traits: Traits::default() };
    parser.ignores_case |= parser.eat("(?i)");
    let whole = parser.alternatives(0)?;
    if !parser.rest.is_empty() {
        return Err(parser.invalid("a `)` closes nothing"));
    }
    Ok((whole.within("(?:"), parser.traits))
}

pub fn lacking(feature: &str) -> Error {
    Error::unsupported(format!("{feature} in a regular expression"))
}

fn escaped(c: char) -> String {
    format!("\\x{{{:x}}}", u32::from(c))
}

/// Its lower and upper case, where those are single letters.
fn cases(c: char) -> impl Iterator<Item = char> {
    let single = |mut all: Vec<char>| all.pop().filter(|_| all.is_empty());
    [c.to_lowercase().collect(), c.to_uppercase().collect()].into_iter().filter_map(single)
}

/// Which characters beyond ASCII a class has, in a database whose locale knows Unicode.
fn class(name: &str) -> Option<fn(char) -> bool> {
    fn is_space(c: char) -> bool {
        c.is_whitespace() && !"\u{85}\u{a0}\u{2007}\u{202f}".contains(c)
    }
    Some(match name {
        "digit" | "xdigit" | "blank" | "ascii" => |_| false,
        "alpha" | "alnum" | "word" => char::is_alphabetic,
        "upper" => |c| c.is_uppercase() || c.to_lowercase().ne([c]),
        "lower" => |c| c.is_lowercase() || cases(c).any(|own| own != c && own.is_uppercase()),
        "space" => is_space,
        "cntrl" => char::is_control,
        "print" => |c| !c.is_control() && !"\u{2028}\u{2029}".contains(c),
        "graph" => |c| !c.is_control() && !is_space(c),
        "punct" => |c| !c.is_control() && !is_space(c) && !c.is_alphabetic(),
        _ => return None,
    })
}

/// What stands in brackets, or after a backslash.
enum Member {
    Char(char),
    /// As it is written inside the crate's brackets.
    Class(String),
}

impl Parser<'_> {
    fn invalid(&self, why: &str) -> Error {
        Error::undefined(format!("{:?} is no regular expression: {why}", abridge(self.pattern, 40)))
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Result<char> {
        let c = self.rest.chars().next().ok_or_else(|| self.invalid("it ends too soon"))?;
        self.rest = &self.rest[c.len_utf8()..];
        Ok(c)
    }

    fn alternatives(&mut self, depth: usize) -> Result<Rewritten> {
        if depth > DEEPEST_GROUP {
            return Err(lacking(&format!("nesting more than {DEEPEST_GROUP} groups")));
        }
        let mut parts = Vec::new();
        while !self.rest.is_empty() && !self.rest.starts_with(')') {
            if self.eat("|") {
                self.traits.branches = true;
                parts.push(Rewritten::new("|", "|"));
            } else if let Some(anchor) = self.anchor()? {
                parts.push(anchor);
            } else {
                parts.push(self.repeated(depth)?);
            }
        }
        let first_choice = parts.iter().take_while(|part| part.forwards != "|");
        Ok(Rewritten {
            sample: first_choice.flat_map(|part| part.sample.clone()).collect(),
            forwards: parts.iter().map(|part| part.forwards.as_str()).collect(),
            backwards: parts.iter().rev().map(|part| part.backwards.as_str()).collect(),
        })
    }

    fn anchor(&mut self) -> Result<Option<Rewritten>> {
        const ANCHORS: [(&str, &str, &str); 8] = [
            ("^", r"\A", r"\z"),
            ("$", r"\z", r"\A"),
            (r"\A", r"\A", r"\z"),
            (r"\Z", r"\z", r"\A"),
            (r"\m", r"\b{start}", r"\b{end}"),
            (r"\M", r"\b{end}", r"\b{start}"),
            (r"\y", r"\b", r"\b"),
            (r"\Y", r"\B", r"\B"),
        ];
        let Some((_, forwards, backwards)) = ANCHORS.into_iter().find(|own| self.eat(own.0)) else {
            return Ok(None);
        };
        if forwards.contains(['b', 'B']) && self.foreign.iter().any(|c| c.is_alphanumeric()) {
            return Err(lacking("a word boundary, on text with letters beyond ASCII,"));
        }
        Ok(Some(Rewritten::new(forwards, backwards)))
    }

    fn repeated(&mut self, depth: usize) -> Result<Rewritten> {
        let is_group = self.rest.starts_with('(');
        let mut atom = self.atom(depth)?;
        let Some((mut times, least)) = self.quantifier()? else { return Ok(atom) };
        let is_lazy = self.eat("?");
        self.traits.branches |= is_group;
        if !times.starts_with('{') || times.contains(',') {
            self.traits.has_lazy |= is_lazy;
            self.traits.has_greedy |= !is_lazy;
        }
        times.extend(is_lazy.then_some('?'));
        let length = (atom.sample.len() * least).min(MOST_REPEATS);
        atom.sample = atom.sample.into_iter().cycle().take(length).collect();
        atom.forwards += &times;
        atom.backwards += &times;
        Ok(atom)
    }

    /// Its text, and the least count that it allows.
    fn quantifier(&mut self) -> Result<Option<(String, usize)>> {
        if let Some(sign) = ["*", "+", "?"].into_iter().find(|sign| self.eat(sign)) {
            return Ok(Some((sign.into(), usize::from(sign == "+"))));
        }
        let starts_count = |inside: &&str| inside.starts_with(|c: char| c.is_ascii_digit());
        let Some(inside) = self.rest.strip_prefix('{').filter(starts_count) else {
            return Ok(None);
        };
        let (counts, rest) = inside.split_once('}').ok_or_else(|| self.invalid("a `{` is open"))?;
        let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
        let most = if most.is_empty() { least } else { most };
        let is_count = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        self.rest = rest;
        match (least.parse(), most.parse()) {
            (Ok(m), Ok(n @ ..=MOST_REPEATS)) if m <= n && is_count(most) => {
                Ok(Some((format!("{{{counts}}}"), m)))
            }
            _ => Err(self.invalid(&format!("counts run upwards from 0 to {MOST_REPEATS}"))),
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Rewritten> {
        if self.rest.starts_with("***") {
            return Err(lacking("a director, as `***` starts,"));
        } else if self.quantifier()?.is_some() {
            return Err(self.invalid("there is nothing to repeat"));
        }
        let member = match self.next()? {
            '(' => return self.group(depth),
            '.' => return Ok(Rewritten::one_of(r"\s\S")),
            '[' => return self.brackets(),
            '\\' if let Some(c) = ["D", "S", "W"].into_iter().find(|c| self.eat(c)) => {
                return Ok(Rewritten::one_of(&format!("^{}", self.shorthand(&c.to_lowercase())?)));
            }
            '\\' => self.escape()?,
            c => Member::Char(c),
        };
        Ok(Rewritten::one_of(&self.written(member)))
    }

    fn group(&mut self, depth: usize) -> Result<Rewritten> {
        let opening = if self.eat("?:") { "(?:" } else { "(" };
        if opening == "(" && self.eat("?") {
            let looks = self.rest.starts_with(['=', '!', '<']);
            return Err(lacking(if looks {
                "lookahead or lookbehind"
            } else {
                "this use of `(?`"
            }));
        }
        let inside = self.alternatives(depth + 1)?;
        if !self.eat(")") {
            return Err(self.invalid("a `(` is open"));
        }
        Ok(inside.within(opening))
    }

    fn brackets(&mut self) -> Result<Rewritten> {
        let mut members = String::from(if self.eat("^") { "^" } else { "" });
        loop {
            let first = self.member()?;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            members += &match (first, is_range.then(|| self.member()).transpose()?) {
                (only, None) => self.written(only),
                (Member::Char(low), Some(Member::Char(high)))
                    if low <= high
                        && (self.rest.starts_with("-]") || !self.rest.starts_with('-')) =>
                {
                    self.range(low, high)
                }
                _ => return Err(self.invalid("a range must run upwards between two characters")),
            };
            if self.eat("]") {
                return Ok(Rewritten::one_of(&members));
            }
        }
    }

    fn member(&mut self) -> Result<Member> {
        match self.next()? {
            '\\' => self.escape(),
            '[' if self.rest.starts_with(['.', '=']) => Err(lacking("a collating element")),
            '[' if self.eat(":") => {
                let (name, rest) =
                    self.rest.split_once(":]").ok_or_else(|| self.invalid("a `[:` is open"))?;
                self.rest = rest;
                self.class(name).map(Member::Class)
            }
            c => Ok(Member::Char(c)),
        }
    }

    /// After a backslash.
    fn escape(&mut self) -> Result<Member> {
        Ok(match self.next()? {
            c @ ('d' | 's' | 'w') => Member::Class(self.shorthand(&c.to_string())?),
            'b' => Member::Char('\u{8}'),
            'n' => Member::Char('\n'),
            'r' => Member::Char('\r'),
            't' => Member::Char('\t'),
            '1'..='9' => return Err(lacking("a back-reference")),
            c if c.is_alphanumeric() => return Err(lacking(&format!("this use of `\\{c}`"))),
            c => Member::Char(c),
        })
    }

    fn shorthand(&self, letter: &str) -> Result<String> {
        self.class(match letter {
            "d" => "digit",
            "s" => "space",
            _ => "word",
        })
    }

    fn class(&self, name: &str) -> Result<String> {
        let name =
            if self.ignores_case && ["upper", "lower"].contains(&name) { "alpha" } else { name };
        let has = class(name).ok_or_else(|| lacking(&format!("the class `[:{name}:]`")))?;
        // Locales differ on whether the digits of other scripts are letters.
        let is_digit = |c: &char| c.is_numeric() && *c > '\u{ff}';
        if ["alpha", "alnum", "word", "punct"].contains(&name) && self.foreign.iter().any(is_digit)
        {
            return Err(lacking("a class of letters, on text with numerals beyond Latin-1,"));
        }
        let others: String =
            self.foreign.iter().copied().filter(|c| has(*c)).map(escaped).collect();
        Ok(format!("[:{name}:]{others}"))
    }

    fn written(&self, member: Member) -> String {
        match member {
            Member::Class(members) => members,
            Member::Char(c) => self.range(c, c),
        }
    }

    fn range(&self, low: char, high: char) -> String {
        let mut members = format!("{}-{}", escaped(low), escaped(high));
        if self.ignores_case {
            let may_occur = |c: &char| c.is_ascii() || self.foreign.contains(c);
            members.extend((low..=high).flat_map(cases).filter(may_occur).map(escaped));
        }
        members
    }
}
