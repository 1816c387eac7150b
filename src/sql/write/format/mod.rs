//! SQL queries as text.

mod ordered;

use super::query::{FromItem, Join, ONE, Query, Recursion, Relation, Select};
use super::quote;
use super::tree::Expr;
use crate::calculus::prim::{Level, Syntax};
use crate::calculus::tables::Storage;
use crate::calculus::{Base, Prim, Value};
use crate::sql::Dialect;
use pretty::{Arena, DocAllocator, DocBuilder};

const WIDTH: usize = 78;

/// How to write `TRUE` and `FALSE`. SQLite takes those words for a column if there is one.
#[derive(Clone, Copy, PartialEq)]
pub enum BoolLiterals {
    Words,
    Digits,
}

pub fn query(query: &Query, dialect: Dialect, bools: BoolLiterals) -> String {
    let arena = Arena::new();
    Formatter { arena: &arena, dialect, bools }
        .query(query, arena.hardline())
        .pretty(WIDTH)
        .to_string()
}

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

#[derive(Clone, Copy)]
struct Formatter<'a> {
    arena: &'a Arena<'a>,
    dialect: Dialect,
    bools: BoolLiterals,
}

impl<'a> Formatter<'a> {
    fn text(self, text: impl Into<std::borrow::Cow<'a, str>>) -> Doc<'a> {
        self.arena.text(text)
    }

    fn name(self, name: &str) -> Doc<'a> {
        self.text(quote::name(name, self.dialect))
    }

    fn commas(self, items: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.arena.intersperse(items, self.text(",") + self.arena.line()).align().group()
    }

    fn expressions(self, all: &[Expr]) -> Doc<'a> {
        let separator = self.text(",") + self.arena.softline();
        self.arena
            .intersperse(all.iter().map(|e| self.operand(e, Level::Or)), separator)
            .align()
            .parens()
    }

    /// `between` separates the clauses.
    fn query(self, query: &Query, between: Doc<'a>) -> Doc<'a> {
        let selects = query.selects.iter().map(|select| self.select(select, between.clone()));
        let operator = between.clone() + query.operator.text() + between.clone();
        let doc = self.arena.intersperse(selects, operator);
        match &query.limit {
            Some(limit) => doc + self.limit(limit, &query.selects[0], between),
            None if query.is_fenced && self.dialect == Dialect::Sqlite => {
                doc + between + "LIMIT -1 OFFSET 0"
            }
            None if query.is_fenced => doc + between + "OFFSET 0",
            None => doc,
        }
    }

    fn subquery(self, query: &Query) -> Doc<'a> {
        self.block(self.query(query, self.arena.line()))
    }

    fn block(self, inside: Doc<'a>) -> Doc<'a> {
        ((self.arena.line_() + inside).nest(2) + self.arena.line_()).group().parens()
    }

    fn recursion(self, own: &Recursion) -> Doc<'a> {
        let (name, line) = (|| self.name(&own.name), || self.arena.line());
        let all = || self.text("SELECT * FROM ") + name();
        let mut step = self.query(&own.step, line());
        if own.reads_copy {
            step =
                self.block(self.text("WITH ") + name() + " AS " + all().parens() + line() + step);
        }
        let rounds =
            self.select(&own.start, line()) + line() + own.step.operator.text() + line() + step;
        let columns = self.commas(own.columns.iter().map(|column| self.name(column))).parens();
        let with = self.text("WITH RECURSIVE ") + name() + columns + " AS " + self.block(rounds);
        self.block(with + line() + all())
    }

    fn select(self, select: &Select, between: Doc<'a>) -> Doc<'a> {
        let columns = select.columns.iter().map(|(e, label)| {
            let is_named = matches!(e, Expr::Column(c)
                if Some(&c.name) == label.as_ref() && !matches!(c.storage, Storage::Converted(_)));
            let doc = self.operand(e, Level::Or);
            match label {
                Some(label) if !is_named => doc + " AS " + self.name(label),
                _ => doc,
            }
        });
        let keyword = self.text(if select.is_distinct { "SELECT DISTINCT" } else { "SELECT" });
        let columns = self.arena.intersperse(columns, self.text(",") + self.arena.line());
        let mut doc = (keyword + (self.arena.line() + columns).nest(2)).group();
        for (i, item) in select.from.iter().enumerate() {
            let join = match item.join {
                _ if i == 0 => between.clone() + "FROM ",
                Join::Inner if !select.has_outer_join() => self.text(", "),
                Join::Inner if item.on.is_empty() => between.clone() + "CROSS JOIN ",
                Join::Inner => between.clone() + "JOIN ",
                Join::Left => between.clone() + "LEFT JOIN ",
                Join::Full => between.clone() + "FULL JOIN ",
            };
            doc = doc + join + self.item(item);
        }
        if !select.conditions.is_empty() {
            doc = doc + between.clone() + "WHERE " + self.conditions(&select.conditions);
        }
        if let Some(grouping) = &select.grouping {
            if !grouping.keys.is_empty() {
                let keys = grouping.keys.iter().map(|e| self.operand(e, Level::Or));
                doc = doc + between.clone() + "GROUP BY " + self.commas(keys);
            }
            if !grouping.having.is_empty() {
                doc = doc + between + "HAVING " + self.conditions(&grouping.having);
            }
        }
        doc
    }

    fn item(self, item: &FromItem) -> Doc<'a> {
        let alias = self.text(" AS ") + self.name(&item.alias);
        let relation = match (&item.marker, &item.relation) {
            (Some(marker), _) => {
                let mut marked = item.select(&marker.beside);
                marked.columns.push((ONE, Some(marker.name.clone())));
                self.subquery(&marked.into()) + alias
            }
            // SQLite has no schemas, so there the dot is part of the name.
            (None, Relation::Table { name, is_qualified: true })
                if self.dialect == Dialect::Postgres
                    && let Some((schema, own)) = name.split_once('.') =>
            {
                self.name(schema) + self.text(".") + self.name(own) + alias
            }
            (None, Relation::Table { name, .. }) if *name == item.alias => self.name(name),
            (None, Relation::Table { name, .. }) => self.name(name) + alias,
            (None, Relation::Query(query)) => self.subquery(query) + alias,
            (None, Relation::Working(name, _)) => self.name(name) + alias,
            (None, Relation::Recursion(own)) => self.recursion(own) + alias,
            (None, Relation::Series(bounds)) => self.series(bounds, item),
            (None, Relation::Values(rows)) => {
                let rows = self.commas(rows.iter().map(|row| self.expressions(row)));
                (self.text("VALUES ") + rows).parens() + alias
            }
        };
        // A function may read what comes before it unasked.
        let is_function = matches!(item.relation, Relation::Series(_));
        let doc = if item.is_lateral && !is_function {
            self.text("LATERAL ") + relation
        } else {
            relation
        };
        if item.join == Join::Inner && item.on.is_empty() {
            doc
        } else {
            doc + " ON " + self.conditions(&item.on)
        }
    }

    fn conditions(self, conditions: &[Expr]) -> Doc<'a> {
        match conditions {
            [] => self.text(self.constant(&Value::TRUE)),
            [only] => self.operand(only, Level::Or),
            all => {
                let conditions = all.iter().map(|e| self.operand(e, Level::Not));
                self.arena.intersperse(conditions, self.arena.line() + "AND ").nest(2).group()
            }
        }
    }

    fn constant(self, value: &Value) -> String {
        match value {
            Value::Bool(b) if self.bools == BoolLiterals::Digits => u8::from(*b).to_string(),
            _ => quote::constant(value, self.dialect),
        }
    }

    /// `e`, in parentheses unless it binds at least as tightly as `level`.
    fn operand(self, e: &Expr, level: Level) -> Doc<'a> {
        let (own, doc) = self.expression(e);
        if own < level { doc.parens() } else { doc }
    }

    /// An operand of a comparison or test. The engines rank these differently among themselves,
    /// so one inside another always has parentheses.
    fn compared(self, e: &Expr) -> Doc<'a> {
        self.operand(e, Level::Concat)
    }

    fn binary(self, [a, b]: &[Expr; 2], op: Prim) -> Doc<'a> {
        let level = level_of(op);
        let (left, right) = match level {
            Level::Or | Level::And => (Level::Not, Level::Not),
            Level::Compare => (Level::Concat, Level::Concat),
            Level::Add => (Level::Add, Level::Multiply),
            _ => (Level::Negate, Level::Negate),
        };
        let is_chain = level != Level::Compare
            && matches!(a, Expr::Binary(_, inner) if level_of(*inner) == level);
        let first = self.operand(a, if is_chain { level } else { left });
        // Only AND and OR may start a new line.
        let (gap, indent) =
            if level <= Level::And { (self.arena.line(), 2) } else { (self.arena.space(), 0) };
        first + (gap + op.name().to_uppercase() + " " + self.operand(b, right)).nest(indent).group()
    }

    /// `e` or its negation, for which some tests have words of their own.
    fn negatable(self, e: &Expr, is_negated: bool) -> (Level, Doc<'a>) {
        let not = if is_negated { " NOT" } else { "" };
        match e {
            Expr::InList(e, list) => {
                (Level::Compare, self.compared(e) + not + " IN " + self.expressions(list))
            }
            Expr::InQuery(e, query) => {
                (Level::Compare, self.compared(e) + not + " IN " + self.subquery(query))
            }
            Expr::Is(e, what) => {
                (Level::Is, self.compared(e) + " IS" + not + " " + self.constant(what))
            }
            Expr::Same(sides) => {
                let words = match (self.dialect, is_negated) {
                    (Dialect::Sqlite, false) => " IS ",
                    (Dialect::Sqlite, true) => " IS NOT ",
                    (Dialect::Postgres, false) => " IS NOT DISTINCT FROM ",
                    (Dialect::Postgres, true) => " IS DISTINCT FROM ",
                };
                (Level::Is, self.compared(&sides[0]) + words + self.compared(&sides[1]))
            }
            _ => (Level::Not, self.text("NOT ") + self.operand(e, Level::Atom)),
        }
    }

    /// The text of `e`, and how tightly it binds.
    fn expression(self, e: &Expr) -> (Level, Doc<'a>) {
        let line = || self.arena.line();
        let atom = |doc| (Level::Atom, doc);
        match e {
            Expr::Column(column) => {
                let plain = self.name(&column.alias) + "." + self.name(&column.name);
                match column.storage {
                    Storage::Converted(template) => {
                        atom(self.template(template, &|_, _| plain.clone()))
                    }
                    Storage::Exact | Storage::Narrow => atom(plain),
                }
            }
            Expr::Literal(value) => {
                let text = self.constant(value);
                (if text.starts_with('-') { Level::Negate } else { Level::Atom }, self.text(text))
            }
            Expr::Null(_) if self.dialect == Dialect::Sqlite => atom(self.text("NULL")),
            // PostgreSQL would take a bare NULL for text.
            Expr::Null(base) => {
                atom(self.text(format!("NULL::{}", quote::type_name(*base, self.dialect))))
            }
            Expr::Parameter(name, base) => {
                atom(self.text(quote::parameter(name, *base, self.dialect)))
            }
            Expr::Binary(sides, op) => (level_of(*op), self.binary(sides, *op)),
            Expr::Not(inner) => self.negatable(inner, true),
            Expr::InList(..) | Expr::InQuery(..) | Expr::Is(..) | Expr::Same(_) => {
                self.negatable(e, false)
            }
            Expr::Case(arms, otherwise) => {
                let arms = arms.iter().map(|(l, e)| {
                    line()
                        + "WHEN "
                        + self.operand(l, Level::Or)
                        + " THEN "
                        + self.operand(e, Level::Or)
                });
                let otherwise = (!matches!(**otherwise, Expr::Null(_)))
                    .then(|| line() + "ELSE " + self.operand(otherwise, Level::Or));
                atom(
                    (self.text("CASE")
                        + (self.arena.concat(arms) + otherwise).nest(2)
                        + line()
                        + "END")
                        .group(),
                )
            }
            Expr::Coalesce(args) => atom(self.text("COALESCE") + self.expressions(args)),
            Expr::Template(template) => {
                let arg = |n: usize, level| self.operand(&template.args[n], level);
                (template.level, self.template(&template.text, &arg))
            }
            Expr::Exists(query) => atom(self.text("EXISTS ") + self.subquery(query)),
            Expr::Scalar(query) => atom(self.subquery(query)),
            Expr::PerGroup(e, _) => self.expression(e),
            Expr::Over(partition, order, frame) => {
                atom(self.over(partition, order, frame.as_deref()))
            }
            Expr::StringAgg(args, order) => atom(self.string_agg(args, order)),
            Expr::AsDecimal(int) => {
                let decimal = quote::type_name(Base::Decimal, self.dialect);
                atom(self.text("CAST(") + self.operand(int, Level::Or) + " AS " + decimal + ")")
            }
        }
    }

    /// Fills in `$1`, `$2`, ...
    /// An argument needs no parentheses between a function's own punctuation.
    fn template(self, text: &str, arg: &dyn Fn(usize, Level) -> Doc<'a>) -> Doc<'a> {
        let mut doc = self.arena.nil();
        let mut rest = text;
        while let Some(at) =
            rest.as_bytes().windows(2).position(|pair| pair[0] == b'$' && pair[1].is_ascii_digit())
        {
            let (before, after) = (&rest[..at], &rest[at + 2..]);
            let is_whole =
                ["(", ", ", "(DISTINCT ", " FROM "].iter().any(|end| before.ends_with(end))
                    && (after.starts_with([')', ',']) || after.starts_with(" AS "));
            let is_dividend = before.trim_end().is_empty()
                && (after.starts_with(" /") || after.starts_with(" %"));
            let level = if is_whole {
                Level::Or
            } else if is_dividend {
                Level::Multiply
            } else {
                Level::Atom
            };
            doc =
                doc + before.to_string() + arg(usize::from(rest.as_bytes()[at + 1] - b'1'), level);
            rest = after;
        }
        doc + rest.to_string()
    }
}

fn level_of(operator: Prim) -> Level {
    if let Syntax::Infix(level) = operator.info().syntax { level } else { Level::Atom }
}
