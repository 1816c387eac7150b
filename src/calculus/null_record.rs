//! Where a term may meet the null record. Everywhere else the paper's rules and translations hold
//! as they stand, so a query without one pays nothing for it.

use super::{Kind, Term, Type};

/// The record types at which a checked term may meet the null record.
#[derive(Clone, Default)]
pub struct NullRecords(Vec<Type>);

impl NullRecords {
    pub fn of(term: &Term) -> NullRecords {
        let mut found = NullRecords::default();
        term.each_null_type(&mut |ty| found.add(ty));
        term.visit(&mut |term| match term.kind() {
            Kind::Outer(..) => found.add(term.ty().inner()),
            Kind::FullJoin(..) => {
                term.ty().inner().parts().into_iter().for_each(|side| found.add(side))
            }
            _ => {}
        });
        found
    }

    /// The null record's fields are null too.
    fn add(&mut self, ty: &Type) {
        if let Type::Record(fields) = ty
            && !self.contains(ty)
        {
            self.0.push(widened(ty));
            for field in fields.types() {
                self.add(field);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, ty: &Type) -> bool {
        !self.is_empty() && ty.fields().is_some() && self.0.contains(&widened(ty))
    }
}

/// `=` compares a record of ints with one of floats, so the two types are treated alike.
fn widened(ty: &Type) -> Type {
    if *ty == Type::INT { Type::FLOAT } else { ty.map(widened) }
}

impl Term {
    /// Calls `f` with each type at which this term has a null, tests for one or reads one.
    pub(super) fn each_null_type(&self, f: &mut impl FnMut(&Type)) {
        self.visit(&mut |term| match term.kind() {
            Kind::Const(_) => f(term.ty()),
            Kind::IsNull(m) => f(m.ty()),
            Kind::Table(table) if table.mode.has_nulls() => each_optional(&table.schema, f),
            // A null that `let` binds takes the type of each use.
            Kind::Let(x, bound, body) if bound.is_null() => body.each_free(&mut |y, usage| {
                if y == x {
                    f(usage.ty());
                }
            }),
            _ => {}
        });
    }
}

/// Calls `f` with each type that `schema` marks with `?`, as null mode sees it.
fn each_optional(schema: &Type, f: &mut impl FnMut(&Type)) {
    if schema.is_option() {
        f(&schema.implicit());
    }
    schema.parts().into_iter().for_each(|part| each_optional(part, f));
}
