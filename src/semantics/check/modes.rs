//! Which constructs each calculus has, and how to say the others' things in it.

use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Syntax;
use crate::calculus::{Kind, Mode, Type};
use crate::support::error::{Error, Result};

fn elsewhere(construct: &str, home: Mode, here: Mode, instead: &str) -> Result<()> {
    let instead = match here {
        Mode::Nrc => "plain NRC has no missing values".into(),
        _ => format!("in {here} mode, {instead}"),
    };
    Err(Error::new(format!("{construct} belongs to {home} mode, and this is {here} mode"))
        .help(format!("{instead}; or switch with `:mode {home}`")))
}

/// `is_statement` says whether the construct is the whole of its statement.
pub fn admit(kind: &Kind, mode: Mode, is_statement: bool) -> Result<()> {
    let (construct, home, instead) = match kind {
        Kind::Const(value) if value.is_null() => {
            ("`null`".into(), Mode::Null, "a missing value is `none`")
        }
        Kind::IsNull(_) => ("a null test".into(), Mode::Null, "write `M = none` or `isNone(M)`"),
        Kind::Prim(prim, _) if prim.info().syntax == Syntax::Postfix => (
            format!("`{}`", prim.name()),
            Mode::Null,
            "use `isTrue`, `isFalse` or `isNone` on a bool?",
        ),
        Kind::None => ("`none`".into(), Mode::Opt, "a missing value is `null`"),
        Kind::Some(_) => ("`some`".into(), Mode::Opt, "write the value itself"),
        Kind::Case(..) => {
            ("`case` on an option".into(), Mode::Opt, "write `if isNull(M) then A else B`")
        }
        Kind::Annot(_, ty) if ty.contains(Type::is_option) => (
            "an option type".into(),
            Mode::Opt,
            "every base type has null already, so drop the `?`",
        ),
        Kind::Outer(..) | Kind::FullJoin(..) if mode == Mode::Nrc => {
            return Err(Error::new(
                "an outer join belongs to the modes null, sql and opt, and this is nrc mode",
            )
            .help("it pads with a missing value, and plain NRC has none"));
        }
        Kind::Handle(..) if !(is_statement && mode.has_nulls()) => {
            let construct = if mode.has_nulls() { "`handle` inside a term" } else { "`handle`" };
            (construct.into(), Mode::Opt, "`handle` must be the whole statement")
        }
        Kind::Aggregate(op, ..)
            if mode == Mode::Nrc && !matches!(op.fold, Fold::Count | Fold::Sum) =>
        {
            let name = op.fold.name();
            return Err(Error::new(format!(
                "`{name}` belongs to null mode and opt mode, and this is nrc mode"
            ))
            .help(format!(
                "`{name}` of no rows is missing, so plain NRC has only `count` and `sum`"
            )));
        }
        _ => return Ok(()),
    };
    if mode.calculus() == home { Ok(()) } else { elsewhere(&construct, home, mode, instead) }
}

/// For a name that only another mode defines.
pub fn foreign_name(name: &str, home: Mode, here: Mode) -> Error {
    let counterpart = match (name, here.calculus()) {
        ("coalesce", Mode::Opt) => Some("`getOrElse` or `orElse`"),
        ("any", _) => Some("`exists`"),
        ("all", _) => Some("`forall`"),
        ("getOrElse" | "orElse", Mode::Null) => Some("`coalesce`"),
        ("isNone", Mode::Null) => Some("`M is null`"),
        ("isSome", Mode::Null) => Some("`M is not null`"),
        ("isTrue", Mode::Null) => Some("`P is true`"),
        _ => None,
    };
    let here_instead =
        counterpart.map(|other| format!("here, use {other}; or ")).unwrap_or_default();
    Error::new(format!("`{name}` is defined in {home} mode, and this is {here} mode"))
        .help(format!("{here_instead}switch with `:mode {home}`"))
}
