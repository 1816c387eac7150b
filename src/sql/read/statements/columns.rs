//! The definition of a column: its type, and the options after that.

use super::cells::default_of;
use super::constraints::by_itself;
use super::formula::{Purpose, from_source, with_label};
use super::revision::DraftColumn;
use super::sequences::number_column;
use super::words::Words;
use super::{Cell, Draft, Origin, Skipped};
use crate::calculus::tables::{ColumnDefault, ColumnType, Numbering, SqlType};
use crate::calculus::{Base, Name, Type, Value};
use crate::sql::read::names::{Env, folded};
use crate::sql::read::schemas::own_part;
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use crate::support::wording::join;
use sqlparser::ast::{
    ColumnDef, ColumnOption, DataType, Expr, GeneratedAs, Ident, ObjectName, TableConstraint,
};
use sqlparser::keywords::Keyword;

fn is_serial(ty: &DataType) -> bool {
    let names = ["smallserial", "serial2", "serial", "serial4", "bigserial", "serial8"];
    names.contains(&ty.to_string().to_lowercase().as_str())
}

/// The type of the calculus that holds a declared type's values.
pub fn held_as(ty: &ColumnType) -> Result<Type> {
    ty.base().map(Type::Base).ok_or_else(|| unsupported(format!("a column of the type {ty}")))
}

impl Reader<'_> {
    /// `None` for a type that we lack.
    pub(super) fn declared_type(&self, ty: &DataType) -> Result<Option<ColumnType>> {
        if *ty == DataType::Unspecified { Ok(None) } else { self.column_type(ty) }
    }

    /// The type at which the column `label` is stored: text, if we lack its own.
    pub(super) fn stored_type(
        &mut self,
        ty: &DataType,
        label: &Name,
        draft: &Draft,
    ) -> Result<ColumnType> {
        Ok(self.declared_type(ty)?.unwrap_or_else(|| {
            let (ty, name) = match ty.to_string().to_lowercase() {
                written if written.is_empty() => ("no type".into(), "no declared type".into()),
                written => (written.clone(), format!("the type {written}").into()),
            };
            self.revision.skip(Skipped::Type {
                table: draft.name.clone(),
                column: label.clone(),
                ty,
            });
            ColumnType::from(SqlType::Opaque(name))
        }))
    }

    /// Adds columns and constraints to `draft`. A constraint may name any column, and a foreign key
    /// any key, wherever those are written.
    pub(super) fn declare(
        &mut self,
        columns: &[ColumnDef],
        constraints: &[TableConstraint],
        draft: &mut Draft,
    ) -> Result<()> {
        let inherited = if draft.former.is_none() { draft.labels() } else { Vec::new() };
        for ColumnDef { name, data_type, options: _ } in columns {
            self.add_column(name, data_type, &inherited, draft)
                .map_err(|error| error.at(self.span_of_name(name)))?;
        }
        let mut all = Vec::new();
        for ColumnDef { name, data_type: _, options } in columns {
            let place = self.span_of_name(name);
            for own in options {
                match by_itself(name, own) {
                    Some(constraint) => all.push((constraint, place)),
                    None => self
                        .column_option(&own.option, &folded(name), draft)
                        .map_err(|error| error.at(place))?,
                }
            }
        }
        all.extend(constraints.iter().map(|own| (own.clone(), None)));
        all.sort_by_key(|(own, _)| matches!(own, TableConstraint::ForeignKey(_)));
        for (own, place) in all {
            self.constrain(&own, draft).map_err(|error| self.locate(error.at(place), &own))?;
        }
        if draft.former.is_none() {
            return Ok(());
        }
        // The rows that the table has already get the default of a new column.
        for label in columns.iter().map(|column| folded(&column.name)) {
            let cell = default_of(&draft.schema(), &draft.constraints, &label, self.scope)?;
            draft.column(&label)?.origin = Origin::Cell(cell);
        }
        Ok(())
    }

    fn add_column(
        &mut self,
        name: &Ident,
        written: &DataType,
        inherited: &[Name],
        draft: &mut Draft,
    ) -> Result<()> {
        let label = folded(name);
        let is_inherited =
            inherited.contains(&label) && !draft.constraints.lineage.parents.is_empty();
        draft.constraints.lineage.has_merged_column |= is_inherited;
        // A partition lists a column only to give it options.
        if is_inherited && *written == DataType::Unspecified {
            return Ok(());
        }
        let ty = self.stored_type(written, &label, draft)?;
        match draft.find(&label) {
            Some(_) if is_inherited && draft.column_type(&label)? == ty => return Ok(()),
            Some(_) if is_inherited => {
                return Err(Error::new(format!(
                    "the column `{label}` has another type in the parent"
                )));
            }
            Some(_) => return Err(Error::new(format!("the table has a column `{label}` already"))),
            None => {}
        }
        draft.columns.push(DraftColumn {
            label: label.clone(),
            ty: Type::option(held_as(&ty)?),
            origin: Origin::Cell(Cell::Given(Value::Null)),
        });
        draft.constraints.types.insert(label.clone(), ty);
        if is_serial(written) {
            number_column(&label, Numbering::ByDefault, Words::of(""), draft, &mut self.revision)?;
        }
        self.apply_domain(written, &label, draft)
    }

    /// Notes the enum or domain of a column, and gives it the options of a domain.
    pub(super) fn apply_domain(
        &mut self,
        ty: &DataType,
        label: &Name,
        draft: &mut Draft,
    ) -> Result<()> {
        draft.constraints.named_types.remove(label);
        draft.constraints.named_types.extend(self.named_type(ty).map(|name| (label.clone(), name)));
        // A domain's constraint keeps no name of its own, since two columns may have it.
        let known = draft.constraints.checks.len();
        for source in self.domain_of(ty).iter().flat_map(|(_, domain)| &domain.conditions) {
            let source = with_label(source, &"value".into(), label)?;
            let condition = from_source(&source, Purpose::Condition, draft, self.scope);
            self.add_check(&None, &source, condition, true, draft)?;
        }
        for check in &mut draft.constraints.checks[known..] {
            check.is_of_domain = true;
        }
        Ok(())
    }

    fn column_option(
        &mut self,
        option: &ColumnOption,
        label: &Name,
        draft: &mut Draft,
    ) -> Result<()> {
        match option {
            ColumnOption::Null
            | ColumnOption::Comment(_)
            | ColumnOption::OnConflict(Keyword::ABORT) => Ok(()),
            ColumnOption::NotNull => draft.require(label),
            ColumnOption::Default(expr) => self.set_default(expr, label, draft),
            ColumnOption::Collation(collation) => {
                let column = format!("{}.{label}", draft.name);
                self.collate(&column, draft.constraints.types.get_mut(label), collation)
            }
            ColumnOption::DialectSpecific(words) => {
                match join(words, " ").to_uppercase().as_str() {
                    "AUTOINCREMENT" => number_column(
                        label,
                        Numbering::Automatic,
                        Words::of(""),
                        draft,
                        &mut self.revision,
                    ),
                    // The direction of a key's index.
                    "ASC" | "DESC" => Ok(()),
                    other => Err(unsupported(format!("the column option {other}"))),
                }
            }
            // Whether it is stored or virtual, a generated column has the same values.
            ColumnOption::Generated {
                generated_as,
                sequence_options,
                generation_expr,
                generation_expr_mode: _,
                generated_keyword: _,
            } => match generation_expr {
                Some(expr) => self.generate(expr, label, draft),
                None => {
                    let is_always = *generated_as == GeneratedAs::Always;
                    let numbering =
                        if is_always { Numbering::Always } else { Numbering::ByDefault };
                    let options = join(sequence_options.iter().flatten(), " ");
                    number_column(label, numbering, Words::of(&options), draft, &mut self.revision)
                        .map_err(Error::unplaced)
                }
            },
            other => Err(unsupported(format!("the column option {other}"))),
        }
    }

    /// Gives a collation to the column or domain `owner`, which has the type `ty`.
    pub(super) fn collate(
        &mut self,
        owner: &str,
        ty: Option<&mut ColumnType>,
        collation: &ObjectName,
    ) -> Result<()> {
        let name = folded(own_part(collation)?);
        let Some(ty) = ty.filter(|ty| ty.base() == Some(Base::String)) else { return Ok(()) };
        let remark = match &*name.to_lowercase() {
            "c" | "posix" | "binary" | "default" => return Ok(()),
            // These change which values are equal, and not only their order.
            "nocase" | "rtrim" => {
                *ty = SqlType::Opaque(format!("the collation {name}").into()).into();
                format!("`{owner}` is kept as text, and cannot be compared by {name}")
            }
            _ => format!("`{owner}` compares by code point, not by {name}"),
        };
        self.revision.skip(Skipped::Other(remark));
        Ok(())
    }

    fn generate(&mut self, expr: &Expr, label: &Name, draft: &mut Draft) -> Result<()> {
        let ty = draft.column_type(label)?;
        let formula = self.formula(expr, Purpose::Cell(&ty), draft)?;
        let defaults = &mut draft.constraints.defaults;
        defaults.insert(label.clone(), ColumnDefault::Generated(formula));
        let generated = || {
            defaults.iter().filter_map(|(label, default)| match default {
                ColumnDefault::Generated(formula) => Some((label, formula)),
                ColumnDefault::Expression(_) | ColumnDefault::Sequence(_, _) => None,
            })
        };
        if generated().any(|(_, formula)| generated().any(|(other, _)| formula.mentions(other))) {
            return Err(Error::new("a generated column cannot use a generated column"));
        }
        Ok(())
    }

    /// A `DEFAULT` that we cannot read is an error only when a row needs it.
    pub(super) fn set_default(
        &mut self,
        expr: &Expr,
        label: &Name,
        draft: &mut Draft,
    ) -> Result<()> {
        let ty = draft.column_type(label)?;
        let default = match self.cell(expr, &ty, &Env::default()) {
            Ok(Cell::Next(sequence, _)) => ColumnDefault::Sequence(sequence, Numbering::ByDefault),
            Err(error) if !self.may_skip(&error) => return Err(error),
            _ => ColumnDefault::Expression(self.kept(expr).to_string()),
        };
        draft.constraints.defaults.insert(label.clone(), default);
        Ok(())
    }
}
