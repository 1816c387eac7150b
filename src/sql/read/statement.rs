//! SQL's statements, as the changes that they ask for.

use super::casts::{Declared, converted, rounded_to};
use super::from::resolve;
use super::names::{Env, folded, matching, unqualified};
use super::places::Places;
use super::relation::{Need, outputs};
use super::{Reader, Select, View, parse::parse, refuse, unsupported};
use crate::calculus::{Fields, Name, Term, Type};
use crate::check::Scope;
use crate::data::{Constraints, Fill};
use crate::error::{Error, Result, Span};
use crate::syntax::{Input, lex};
use crate::words::count;
use sqlparser::ast::{
    self, ColumnOption, Expr, Ident, IndexColumn, ObjectName, ObjectType, SetExpr, TableConstraint,
    TableObject,
};

pub enum Statement {
    Query(Select),
    /// With remarks on what was accepted but is not kept to.
    Change(Change, Vec<String>),
}

pub enum Change {
    CreateTable {
        name: Name,
        schema: Fields,
        constraints: Constraints,
    },
    CreateTableAs {
        name: Name,
        query: Select,
    },
    CreateView {
        name: Name,
        view: Box<View>,
        term: Term,
    },
    /// Each row has a term for each of `columns`, or `None` for `DEFAULT`.
    InsertValues {
        table: Name,
        columns: Vec<Name>,
        rows: Vec<(Vec<Option<Term>>, Option<Span>)>,
    },
    /// `convert` has a term for each of `columns`, over the variable `r` for a row of the query.
    InsertQuery {
        table: Name,
        columns: Vec<Name>,
        query: Select,
        convert: Vec<Term>,
    },
    Drop(Vec<Name>),
    Nothing,
}

pub fn statement(input: Input, scope: &Scope) -> Result<Statement> {
    let places = Places::new(input);
    let (mut reader, mut remarks) = (Reader::new(scope, &places), Vec::new());
    let mut words = lex::code(input.text);
    let heading = words.next().into_iter().chain(words.next().filter(|_| {
        lex::code(input.text).take(1).any(|first| first.is_any(&["create", "drop", "alter"]))
    }));
    let (title, span) = heading.fold((String::new(), 0), |(title, _), word| {
        (format!("{title} {}", word.text.to_uppercase()), word.span.end)
    });
    let change = match &parse(input, &places)? {
        ast::Statement::Query(query) => {
            return Ok(Statement::Query(
                Reader::outermost(scope, &places, query).map_err(|error| error.at(input.span()))?,
            ));
        }
        ast::Statement::CreateTable(create) => reader.create_table(create, &mut remarks),
        ast::Statement::CreateView(create) => reader.create_view(create),
        ast::Statement::CreateIndex(_) => Ok(Change::Nothing),
        ast::Statement::Insert(insert) => reader.insert(insert),
        ast::Statement::Drop { object_type: ObjectType::Index, .. } => Ok(Change::Nothing),
        ast::Statement::Drop {
            object_type: ObjectType::Table | ObjectType::View,
            if_exists,
            names,
            ..
        } => names
            .iter()
            .map(|name| reader.existing(name))
            .filter(|found| found.is_ok() || !if_exists)
            .collect::<Result<_>>()
            .map(Change::Drop),
        _ => Err(unsupported(title.trim()).help(
            "the statements are SELECT, CREATE TABLE, CREATE VIEW, CREATE INDEX, INSERT and DROP",
        )),
    };
    Ok(Statement::Change(change.map_err(|error| error.at(input.place(0, span)))?, remarks))
}

impl Reader<'_> {
    fn existing(&self, name: &ObjectName) -> Result<Name> {
        resolve(unqualified(name)?, self.scope).map_err(|error| error.at(self.span(name)))
    }

    /// The name for something new; `None` if it exists and the statement allows for that.
    fn new_name(&self, name: &ObjectName, may_exist: bool, replaces: bool) -> Result<Option<Name>> {
        let new = folded(unqualified(name)?);
        match self.existing(name) {
            Ok(old) if replaces => Ok(Some(old)),
            Ok(_) if may_exist => Ok(None),
            Ok(old) => Err(Error::new(format!("`{old}` exists already"))
                .at(self.span(name))
                .help("remove it first with DROP TABLE or DROP VIEW")),
            Err(_) => Ok(Some(new)),
        }
    }

    fn column<'c>(&self, name: &Ident, labels: &'c [Name]) -> Result<&'c Name> {
        let missing = || {
            Error::new(format!("the table has no column `{}`", name.value))
                .at(self.span_of_name(name))
                .suggest(&name.value, labels)
        };
        matching(name, labels, Name::as_str).first().copied().ok_or_else(missing)
    }

    fn key(&self, columns: &[IndexColumn], labels: &[Name]) -> Result<Vec<Name>> {
        let label = |column: &IndexColumn| match &column.column.expr {
            Expr::Identifier(name) => self.column(name, labels).cloned(),
            other => Err(unsupported("a key on an expression").at(self.span(other))),
        };
        columns.iter().map(label).collect()
    }

    fn create_table(
        &mut self,
        create: &ast::CreateTable,
        remarks: &mut Vec<String>,
    ) -> Result<Change> {
        refuse(&[(
            create.like.is_some() || create.clone.is_some() || create.inherits.is_some(),
            "copying another table's columns",
        )])?;
        let Some(name) = self.new_name(&create.name, create.if_not_exists, create.or_replace)?
        else {
            return Ok(Change::Nothing);
        };
        if let Some(query) = &create.query {
            refuse(&[(!create.columns.is_empty(), "a column list before AS")])?;
            return Ok(Change::CreateTableAs {
                name,
                query: Reader::outermost(self.scope, self.places, query)?,
            });
        }
        let labels: Vec<Name> = create.columns.iter().map(|column| folded(&column.name)).collect();
        let (mut constraints, mut required, mut bases, mut is_unchecked) =
            (Constraints::default(), Vec::new(), Vec::new(), false);
        for (i, (column, label)) in create.columns.iter().zip(&labels).enumerate() {
            let span = self.span_of_name(&column.name);
            if labels[..i].contains(label) {
                return Err(Error::new(format!("the column `{label}` is declared twice")).at(span));
            }
            let declared = Declared::new(&column.data_type).map_err(|error| error.at(span))?;
            bases.push(declared.base());
            let mut is_serial = declared == Declared::Serial;
            if let Declared::Decimal(places) = declared {
                remarks
                    .push(format!("`{label}` is held as a float, so its arithmetic is not exact"));
                constraints.places.extend(places.map(|places| (label.clone(), places)));
            }
            for option in &column.options {
                match &option.option {
                    ColumnOption::Null | ColumnOption::Comment(_) => {}
                    ColumnOption::NotNull => required.push(label.clone()),
                    ColumnOption::PrimaryKey(_) => {
                        constraints.primary_key = Some(vec![label.clone()])
                    }
                    ColumnOption::Unique(_) => constraints.unique.push(vec![label.clone()]),
                    ColumnOption::ForeignKey(_) | ColumnOption::Check(_) => is_unchecked = true,
                    ColumnOption::Default(expr) => {
                        let term = self
                            .scalar(expr, &Env::default())
                            .and_then(|term| assigned(term, label, declared.base(), &constraints));
                        constraints.defaults.insert(
                            label.clone(),
                            term.map_or_else(
                                |error| Fill::Unsupported(error.message),
                                |term| Fill::Term(term.at(None)),
                            ),
                        );
                    }
                    ColumnOption::Generated { generation_expr: None, .. }
                    | ColumnOption::Identity(_)
                    | ColumnOption::DialectSpecific(_)
                        if declared.base() == crate::calculus::Base::Int =>
                    {
                        is_serial = true
                    }
                    other => return Err(unsupported(format!("the column option {other}")).at(span)),
                }
            }
            if is_serial {
                constraints.defaults.insert(label.clone(), Fill::Serial);
                required.push(label.clone());
            }
        }
        for constraint in &create.constraints {
            match constraint {
                TableConstraint::PrimaryKey(key) => {
                    constraints.primary_key = Some(self.key(&key.columns, &labels)?)
                }
                TableConstraint::Unique(key) => {
                    constraints.unique.push(self.key(&key.columns, &labels)?)
                }
                _ => is_unchecked = true,
            }
        }
        remarks.extend(
            is_unchecked.then(|| "CHECK and FOREIGN KEY constraints are not enforced".into()),
        );
        required.extend(constraints.primary_key.iter().flatten().cloned());
        let ty = |label: &Name, base| {
            if required.contains(label) { Type::Base(base) } else { Type::option(Type::Base(base)) }
        };
        let schema = Fields::new(
            labels
                .iter()
                .zip(bases)
                .map(|(label, base)| (label.clone(), ty(label, base)))
                .collect(),
        );
        Ok(Change::CreateTable { name, schema, constraints })
    }

    fn create_view(&mut self, create: &ast::CreateView) -> Result<Change> {
        refuse(&[(create.materialized, "a materialized view")])?;
        let Some(name) = self.new_name(&create.name, create.if_not_exists, create.or_replace)?
        else {
            return Ok(Change::Nothing);
        };
        let view = Box::new(View {
            query: (*create.query).clone(),
            columns: create.columns.iter().map(|column| column.name.clone()).collect(),
        });
        let relation = super::query::renamed(
            self.query(&create.query, &Env::default(), Need::Set)?,
            &view.columns,
        )?;
        let term = relation.relabelled(&outputs(
            relation.columns.iter().map(|column| (column.name.clone(), column.ty.clone())),
        ));
        Ok(Change::CreateView { name, view, term })
    }

    fn insert(&mut self, insert: &ast::Insert) -> Result<Change> {
        refuse(&[
            (
                insert.on.is_some() || insert.or.is_some() || insert.ignore || insert.replace_into,
                "INSERT with a clause for conflicts",
            ),
            (insert.returning.is_some(), "RETURNING"),
            (!insert.assignments.is_empty(), "INSERT with SET"),
        ])?;
        let TableObject::TableName(written) = &insert.table else {
            return Err(unsupported("INSERT into a function"));
        };
        let name = self.existing(written)?;
        let table = self
            .scope
            .tables
            .get(&name)
            .ok_or_else(|| unsupported("INSERT into a view").at(self.span(written)))?;
        let labels: Vec<Name> = table.schema().labels().cloned().collect();
        let mut columns = Vec::new();
        for column in &insert.columns {
            let label = self.column(unqualified(column)?, &labels)?;
            if columns.contains(label) {
                return Err(Error::new(format!("the column `{label}` is listed twice"))
                    .at(self.span(column)));
            }
            columns.push(label.clone());
        }
        // Without a list, the values go to the first so many columns.
        let mut fit = |width: usize| {
            if insert.columns.is_empty() && columns.is_empty() {
                columns.extend(labels.iter().take(width).cloned());
            }
            let mismatch = || {
                Error::new(format!(
                    "this has {} for {}",
                    count(width, "value"),
                    count(columns.len(), "column")
                ))
            };
            (width == columns.len()).then(|| columns.clone()).ok_or_else(mismatch)
        };
        let assign =
            |term: Term, label: &Name| match table.schema().get(label).and_then(Type::scalar) {
                Some(base) => assigned(term, label, base, table.constraints()),
                None => Err(unsupported("INSERT into a nested column")),
            };
        let Some(source) = &insert.source else {
            return Ok(Change::InsertValues {
                table: name,
                columns,
                rows: vec![(Vec::new(), None)],
            });
        };
        if let (SetExpr::Values(values), None, None) =
            (&*source.body, &source.with, &source.limit_clause)
        {
            let mut rows = Vec::new();
            for row in &values.rows {
                let ends = [&row.opening_token, &row.closing_token]
                    .map(|token| self.places.exactly(token.0.span));
                let span = ends[0].zip(ends[1]).map(|(open, close)| open.to(close));
                let targets = fit(row.content.len()).map_err(|error| error.at(span))?;
                let cells = row.content.iter().zip(&targets).map(|(expr, label)| match expr {
                    Expr::Identifier(word)
                        if word.quote_style.is_none() && folded(word) == "default" =>
                    {
                        Ok(None)
                    }
                    _ => assign(self.scalar(expr, &Env::default())?, label).map(Some),
                });
                rows.push((cells.collect::<Result<_>>()?, span));
            }
            return Ok(Change::InsertValues { table: name, columns, rows });
        }
        let query = Reader::outermost(self.scope, self.places, source)?;
        let ty = crate::check::check(&query.term, crate::calculus::Mode::Null, self.scope)?
            .term
            .ty()
            .inner()
            .clone();
        let (row, columns) = (
            Term::var(&"r".into(), &ty),
            fit(query.extras.labels.len()).map_err(|error| error.at(self.span(&**source)))?,
        );
        // A column of bare NULLs was given the type int, which it must not be held to.
        let (relation, _) = self.outer_query(source, &Env::default(), Need::Set, false)?;
        let cell = |column: &super::relation::Output| {
            if column.ty == Type::Unknown {
                Term::base(crate::calculus::Value::Null)
            } else {
                row.field(&column.label)
            }
        };
        let convert = relation
            .columns
            .iter()
            .zip(&columns)
            .map(|(column, label)| assign(cell(column), label))
            .collect::<Result<_>>()?;
        Ok(Change::InsertQuery { table: name, columns, query, convert })
    }
}

/// `term` as the column `label` stores it.
fn assigned(
    term: Term,
    label: &Name,
    base: crate::calculus::Base,
    constraints: &Constraints,
) -> Result<Term> {
    let span = term.span();
    let stored = if term.is_null() { term } else { converted(term, base)? };
    Ok(constraints
        .places
        .get(label)
        .map_or(stored.clone(), |places| rounded_to(stored, *places))
        .at(span))
}
