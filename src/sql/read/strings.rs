//! The functions of strings, and matching them to patterns.

use super::casts::{folded, printed, to_text};
use super::functions::integer;
use super::typed::{Typed, int, string};
use super::unsupported;
use crate::calculus::prim::Signature;
use crate::calculus::tables::SqlType;
use crate::calculus::{Base, Prim, Term, Value};
use crate::support::error::{Cause, Error, Result};
use sqlparser::ast::BinaryOperator as Op;

/// An argument that must be text. Anything else is left for the checker to refuse.
pub fn text(value: Typed) -> Result<Term> {
    value.refuse_opaque()?;
    if value.ty == SqlType::Padded { to_text(value) } else { Ok(value.term) }
}

/// A primitive of strings and ints, with SQL's conversions on its arguments.
fn call(prim: Prim, args: &[&Typed]) -> Result<Typed> {
    let Signature::Fixed(params, result) = prim.info().signature else {
        return Err(Error::internal(format!("`{}` takes several types", prim.name())));
    };
    let mut terms = Vec::new();
    for (&arg, param) in args.iter().zip(params) {
        terms.push(if *param == Base::Int { integer(arg.clone())? } else { text(arg.clone())? });
    }
    let ty = if result == Base::Int { SqlType::Integer } else { SqlType::of_base(result) };
    let has_pattern = matches!(prim, Prim::Matches | Prim::ReplaceRegex);
    Ok(Typed::new(if has_pattern { patterned(prim, terms)? } else { Term::prim(prim, terms) }, ty))
}

fn or_empty(text: Term) -> Term {
    match text.constant() {
        Some(Value::String(_)) => text,
        _ => Term::call("coalesce", [text, string("")]),
    }
}

fn joined(left: Term, right: Term) -> Term {
    Term::prim(Prim::Concat, [left, right])
}

/// Unlike `||`, it skips nulls.
fn concat(values: impl IntoIterator<Item = Term>) -> Term {
    values.into_iter().map(or_empty).reduce(joined).unwrap_or_else(|| string(""))
}

/// Each value that is there follows a separator, and the first separator is then cut off.
fn concat_ws(separator: Term, values: Vec<Term>) -> Result<Term> {
    let all = concat(values.into_iter().map(|value| joined(separator.clone(), value)));
    let length = folded(Prim::Length, vec![separator])?;
    let start = folded(Prim::Add, vec![length, int(1)])?;
    Ok(Term::prim(Prim::Substr, [all, start, to_the_end().term]))
}

fn to_the_end() -> Typed {
    Typed::integer(i32::MAX.into())
}

/// `None` if no function of strings has this name and these arguments.
pub fn function(name: &str, args: &[Typed]) -> Result<Option<Typed>> {
    let all_printed =
        |values: &[Typed]| values.iter().cloned().map(printed).collect::<Result<Vec<_>>>();
    let (blank, all): (_, Vec<&Typed>) = (&Typed::quoted(" "), args.iter().collect());
    let no_flags = &Typed::quoted("");
    Ok(Some(match (name, args) {
        ("concat", [_, ..]) => Typed::text(concat(all_printed(args)?)),
        ("concat_ws", [separator, values @ ..]) if !values.is_empty() => {
            Typed::text(concat_ws(text(separator.clone())?, all_printed(values)?)?)
        }
        ("length" | "char_length" | "character_length", [_]) => call(Prim::Length, &all)?,
        ("upper", [_]) => call(Prim::Upper, &all)?,
        ("lower", [_]) => call(Prim::Lower, &all)?,
        ("initcap", [_]) => call(Prim::Capitalise, &all)?,
        ("trim" | "btrim", [_]) => call(Prim::Trim, &all)?,
        ("trim" | "btrim", [_, what]) => {
            call(Prim::TrimEnd, &[&call(Prim::TrimStart, &all)?, what])?
        }
        ("ltrim", [s]) => call(Prim::TrimStart, &[s, blank])?,
        ("ltrim", [_, _]) => call(Prim::TrimStart, &all)?,
        ("rtrim", [s]) => call(Prim::TrimEnd, &[s, blank])?,
        ("rtrim", [_, _]) => call(Prim::TrimEnd, &all)?,
        ("lpad", [s, n]) => call(Prim::PadStart, &[s, n, blank])?,
        ("lpad", [_, _, _]) => call(Prim::PadStart, &all)?,
        ("rpad", [s, n]) => call(Prim::PadEnd, &[s, n, blank])?,
        ("rpad", [_, _, _]) => call(Prim::PadEnd, &all)?,
        ("left", [_, _]) => call(Prim::FirstChars, &all)?,
        ("right", [_, _]) => call(Prim::LastChars, &all)?,
        ("substr", [_, _, _]) => call(Prim::Substr, &all)?,
        ("substr", [s, from]) => call(Prim::Substr, &[s, from, &to_the_end()])?,
        // With text in second place it would match a regular expression.
        ("substring", [_, from, ..]) if from.ty.base() != Some(Base::String) => {
            return function("substr", args);
        }
        ("strpos" | "instr", [_, _]) => call(Prim::Position, &all)?,
        ("starts_with", [_, _]) => Typed::boolean(call(Prim::Position, &all)?.term.equals(&int(1))),
        ("replace", [_, _, _]) => call(Prim::Replace, &all)?,
        ("regexp_replace", [s, old, new]) => call(Prim::ReplaceRegex, &[s, old, new, no_flags])?,
        ("regexp_replace", [_, _, _, flags]) if !flags.ty.is_int() => {
            call(Prim::ReplaceRegex, &all)?
        }
        ("regexp_like", [s, regex]) => call(Prim::Matches, &[s, regex, no_flags])?,
        ("regexp_like", [_, _, _]) => call(Prim::Matches, &all)?,
        // This is how `pg_dump` writes SIMILAR TO.
        ("similar_to_escape", [pattern]) => {
            return function(name, &[pattern.clone(), Typed::quoted("\\")]);
        }
        ("similar_to_escape", [pattern, escape]) => {
            let args = vec![text(pattern.clone())?, text(escape.clone())?];
            Typed::text(folded(Prim::SimilarRegex, args)?)
        }
        ("translate", [_, _, _]) => call(Prim::Translate, &all)?,
        ("split_part", [_, _, _]) => call(Prim::SplitPart, &all)?,
        ("repeat", [_, _]) => call(Prim::Repeat, &all)?,
        ("reverse", [_]) => call(Prim::Reverse, &all)?,
        ("ascii", [_]) => call(Prim::CodePoint, &all)?,
        ("chr" | "char", [code]) if matches!(code.term.constant(), Some(Value::Int(_))) => {
            Typed::text(folded(Prim::Character, vec![code.term.clone()])?)
        }
        ("chr", [_]) => call(Prim::Character, &all)?,
        _ => return Ok(None),
    }))
}

/// `prim` of a value and a pattern. What we lack of a constant pattern is refused at once, so that
/// a dump can skip the view or the constraint that has it.
pub fn patterned(prim: Prim, args: Vec<Term>) -> Result<Term> {
    let rest: Option<Vec<Value>> = args[1..].iter().map(|m| m.constant().cloned()).collect();
    if let (Some(rest), Signature::Fixed(params, _)) = (rest, prim.info().signature)
        && rest.iter().all(|value| value.base() == Some(Base::String))
        && let Err(error) = prim.apply(&[vec![(params[0].info().default)()], rest].concat())
        && error.cause == Cause::Unsupported
    {
        return Err(error.at(args[1].span()));
    }
    Ok(Term::prim(prim, args))
}

/// What is matched to a pattern. The blanks of a `char` count here, though in no comparison.
fn matched(subject: Typed) -> Result<Term> {
    subject.refuse_opaque()?;
    if matches!(subject.ty, SqlType::Char(_)) { printed(subject) } else { Ok(subject.term) }
}

/// `op` is one of the four from `~` to `!~*`.
pub fn regex_match(op: &Op, subject: Typed, regex: Typed) -> Result<Term> {
    let flags = if matches!(op, Op::PGRegexIMatch | Op::PGRegexNotIMatch) { "i" } else { "" };
    let test = patterned(Prim::Matches, vec![matched(subject)?, text(regex)?, string(flags)])?;
    Ok(if matches!(op, Op::PGRegexNotMatch | Op::PGRegexNotIMatch) { test.negated() } else { test })
}

/// `op` is one of the four from `~~` to `!~~*`.
pub fn like(op: &Op, subject: Typed, pattern: Typed, escape: Option<Typed>) -> Result<Term> {
    let mut operands = [matched(subject)?, like_pattern(pattern, escape)?];
    if matches!(op, Op::PGILikeMatch | Op::PGNotILikeMatch) {
        operands = operands.map(|m| Term::prim(Prim::Lower, [m]));
    }
    let test = Term::prim(Prim::Like, operands);
    Ok(if matches!(op, Op::PGNotLikeMatch | Op::PGNotILikeMatch) { test.negated() } else { test })
}

/// Rewrites a `LIKE` pattern so that its escape character is the backslash.
fn like_pattern(pattern: Typed, escape: Option<Typed>) -> Result<Term> {
    let Some(escape) = escape else { return text(pattern) };
    let (old, escape) = match (pattern.quoted_text(), escape.quoted_text()) {
        (_, Some("\\")) => return text(pattern),
        (Some(old), Some(escape)) if escape.chars().count() <= 1 => (old, escape),
        _ => {
            return Err(unsupported(
                "ESCAPE with anything but a quoted pattern and one quoted character",
            ));
        }
    };
    let mut new = String::new();
    let mut chars = old.chars();
    while let Some(c) = chars.next() {
        match c {
            c if escape.contains(c) => {
                new.push('\\');
                new.extend(chars.next());
            }
            '\\' => new.push_str("\\\\"),
            c => new.push(c),
        }
    }
    Ok(string(&new).at(pattern.term.span()))
}

/// SQLite's `GLOB`, which `:sql` writes for `like`.
pub fn glob(subject: Term, pattern: &Typed) -> Result<Term> {
    let refusal = || unsupported("GLOB with a computed pattern or a class of characters");
    let old = pattern.quoted_text().ok_or_else(refusal)?;
    let mut new = String::new();
    let mut chars = old.chars();
    while let Some(c) = chars.next() {
        match c {
            '*' => new.push('%'),
            '?' => new.push('_'),
            '[' => match (chars.next(), chars.next()) {
                (Some(only), Some(']')) if only != '^' => new.extend(['\\', only]),
                _ => return Err(refusal()),
            },
            '%' | '_' | '\\' => new.extend(['\\', c]),
            c => new.push(c),
        }
    }
    Ok(Term::prim(Prim::Like, [subject, string(&new)]))
}
