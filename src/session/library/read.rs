//! A value as one of Rust's. Whether it fits goes by its type, and so is the same for every row.

use crate::calculus::{Base, Name, Type, Value, scalar};
use crate::support::error::nearest;
use crate::support::wording::{count, join};
use serde::de::{self, DeserializeSeed, Deserializer, Expected, IntoDeserializer, Visitor};
use std::fmt::{self, Display};

/// Why a part of a row cannot be read.
#[derive(Debug)]
pub struct Misfit {
    /// The labels that lead to it.
    pub path: Vec<Name>,
    pub problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("may be null, and is not read into an `Option`")]
    Nullable,
    #[error("has no column `{0}`")]
    Missing(&'static str),
    #[error("is a {0}, and an integer would lose its fraction")]
    Inexact(Type),
    #[error("{0}")]
    Mismatch(String),
    /// This value is refused, though another of its type may not be.
    #[error("cannot be read: {0}")]
    Rejected(String),
}

type Result<T> = std::result::Result<T, Misfit>;

impl From<Problem> for Misfit {
    fn from(problem: Problem) -> Misfit {
        Misfit { path: Vec::new(), problem }
    }
}

impl Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.path[..] {
            [] => write!(f, "the result {}", self.problem),
            path => write!(f, "`{}` {}", join(path, "."), self.problem),
        }
    }
}

impl std::error::Error for Misfit {}

impl de::Error for Misfit {
    fn custom<T: Display>(message: T) -> Misfit {
        Problem::Rejected(message.to_string()).into()
    }

    fn invalid_type(found: de::Unexpected, wanted: &dyn Expected) -> Misfit {
        // What was found may be a sample, so only its kind is told.
        let found = found.to_string();
        let kind = found.split(['`', '"']).next().unwrap_or("").trim_end();
        Problem::Mismatch(format!("has a value ({kind}) that cannot be read as {wanted}")).into()
    }

    fn missing_field(field: &'static str) -> Misfit {
        Problem::Missing(field).into()
    }

    fn unknown_field(field: &str, _: &'static [&'static str]) -> Misfit {
        Problem::Mismatch(format!("has a column `{field}`, which the struct denies")).into()
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub value: &'a Value,
    /// With a `?` on all that may be null or `none`. A part that a sample leaves out is `Unknown`.
    pub ty: &'a Type,
    /// Whether the value only stands for its type.
    pub is_sample: bool,
}

/// The fields of a record, or the elements of a collection, which have no label.
struct Parts<'a>(std::vec::IntoIter<(Option<&'a Name>, Reader<'a>)>);

impl<'a> Reader<'a> {
    fn parts(self) -> Result<Parts<'a>> {
        let part = |value, ty| Reader { value, ty, ..self };
        let parts: Vec<_> = match (self.value, self.ty) {
            (Value::Record(slots), Type::Record(fields)) => {
                fields.with_values(slots).map(|(label, ty, v)| (Some(label), part(v, ty))).collect()
            }
            (Value::Partial(_), _) => return Err(de::Error::custom("it is a partial collection")),
            (value, ty) => {
                let elements = value.in_output_order(ty).map_err(<Misfit as de::Error>::custom)?;
                elements.into_iter().map(|v| (None, part(v, ty.inner()))).collect()
            }
        };
        Ok(Parts(parts.into_iter()))
    }

    /// What is inside a value whose type has a `?`.
    fn payload(self) -> Option<Reader<'a>> {
        let value = self.value.as_nullable();
        (!value.is_null()).then(|| Reader { value, ty: self.ty.inner(), ..self })
    }

    /// The only field of a record stands for the record.
    fn cell<T>(self, read: impl FnOnce(Reader<'a>) -> Result<T>) -> Result<T> {
        match self.ty.fields() {
            Some(fields) if fields.len() == 1 => self.parts()?.read(read),
            _ => read(self),
        }
    }

    fn misfit(self, wanted: &dyn Expected) -> Misfit {
        Misfit::from(match self.ty {
            Type::Option(_) => Problem::Nullable,
            Type::Unknown => Problem::Rejected("it is left out".into()),
            ty => Problem::Mismatch(format!("has the type {ty}, and cannot be read as {wanted}")),
        })
    }

    /// Reads a value of one of these base types.
    fn base<'de, V: Visitor<'de>>(self, bases: &[Base], visitor: V) -> Result<V::Value> {
        self.cell(|cell| match cell.ty {
            Type::Base(base) if bases.contains(base) => cell.deserialize_any(visitor),
            Type::Base(Base::Decimal | Base::Float) if bases == [Base::Int] => {
                Err(Problem::Inexact(cell.ty.clone()).into())
            }
            _ => Err(cell.misfit(&visitor)),
        })
    }

    /// `narrow` gives the nearest float of the wanted kind, by its bits and by its digits.
    fn float(self, wanted: &dyn Expected, narrow: fn(f64) -> [f64; 2]) -> Result<f64> {
        self.cell(|cell| {
            let x = cell.value.number().filter(|_| cell.ty.is_base());
            let x = x.ok_or_else(|| cell.misfit(wanted))?;
            let fits = match cell.value {
                Value::Int(n) => narrow(x)[0] as i128 == i128::from(*n),
                _ => x.is_finite() && narrow(x).contains(&x),
            };
            let lost = || format!("{wanted} cannot hold {}", scalar::to_text(cell.value));
            fits.then_some(x).ok_or_else(|| de::Error::custom(lost()))
        })
    }
}

/// What is read as text. A decimal is, so that none of its digits is lost.
const TEXTS: &[Base] =
    &[Base::String, Base::Decimal, Base::Date, Base::Timestamp, Base::Time, Base::Interval];

macro_rules! bases {
    ($bases:expr => $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.base($bases, visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Misfit;

    bases!(&[Base::Bool] => deserialize_bool);
    bases!(&[Base::Int] => deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    bases!(&[Base::Int] => deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    bases!(&[Base::Int] => deserialize_i128 deserialize_u128);
    bases!(TEXTS => deserialize_char deserialize_str deserialize_string deserialize_identifier);
    bases!(&[Base::String] => deserialize_bytes deserialize_byte_buf);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (self.value, self.ty) {
            (_, Type::Option(_)) => match self.payload() {
                Some(payload) if !payload.ty.is_option() => payload.deserialize_any(visitor),
                _ => self.deserialize_option(visitor),
            },
            (_, Type::Record(_)) => self.deserialize_map(visitor),
            (_, Type::Collection(..)) => self.deserialize_seq(visitor),
            (Value::Bool(b), _) => visitor.visit_bool(*b),
            (Value::Int(n), _) => visitor.visit_i64(*n),
            (Value::Float(x), _) => visitor.visit_f64(x.get()),
            (value, Type::Base(_)) => visitor.visit_string(scalar::to_text(value)),
            _ => Err(self.misfit(&visitor)),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let x = self.float(&visitor, |x| [x, x])?;
        visitor.visit_f64(x)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let x = self.float(&visitor, |x| [f64::from(x as f32), super::write::widened(x as f32)])?;
        visitor.visit_f32(x as f32)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.ty {
            Type::Option(_) => match self.payload() {
                Some(payload) => visitor.visit_some(payload),
                None => visitor.visit_none(),
            },
            Type::Record(fields) if fields.len() == 1 && fields.types().all(Type::is_option) => {
                self.cell(|cell| cell.deserialize_option(visitor))
            }
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.cell(|cell| match cell.ty {
            Type::Collection(..) => visitor.visit_seq(cell.parts()?),
            _ => Err(cell.misfit(&visitor)),
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        match self.ty.fields().map(|fields| fields.len()) {
            Some(own) if own == len => visitor.visit_seq(self.parts()?),
            Some(own) => {
                let wanted: &dyn Expected = &visitor;
                let message =
                    format!("has {}, and cannot be read as {wanted}", count(own, "column"));
                Err(Problem::Mismatch(message).into())
            }
            None => Err(self.misfit(&visitor)),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ty.fields().ok_or_else(|| self.misfit(&visitor))?;
        visitor.visit_map(self.parts()?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        wanted: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        // An `Option` without a column is `None`, which would hide a slip in its name.
        if let Some(fields) = self.ty.fields().filter(|_| self.is_sample) {
            let unread = fields.labels().filter(|label| !wanted.contains(&label.as_str()));
            for field in wanted.iter().filter(|field| fields.get(field).is_none()) {
                if let Some(near) = nearest(field, unread.clone()) {
                    let message = format!("has no column `{field}`, though it has `{near}`");
                    return Err(Problem::Mismatch(message).into());
                }
            }
        }
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.cell(|cell| match (cell.value, variants.first()) {
            (Value::String(name), Some(first)) if *cell.ty == Type::STRING => {
                visitor.visit_enum(if self.is_sample { first } else { &**name }.into_deserializer())
            }
            _ => Err(cell.misfit(&visitor)),
        })
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.ty.fields().filter(|fields| fields.is_empty()).ok_or_else(|| self.misfit(&visitor))?;
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

impl<'a> Parts<'a> {
    /// Reads the next part, and puts its label on the path of any misfit.
    fn read<T>(&mut self, read: impl FnOnce(Reader<'a>) -> Result<T>) -> Result<T> {
        let (label, part) = self.0.next().ok_or(Problem::Rejected("it is too short".into()))?;
        read(part).map_err(|mut misfit| {
            misfit.path.splice(..0, label.cloned());
            misfit
        })
    }
}

impl<'de> de::SeqAccess<'de> for Parts<'_> {
    type Error = Misfit;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        (self.0.len() > 0).then(|| self.read(|part| seed.deserialize(part))).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Parts<'_> {
    type Error = Misfit;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        while self.0.as_slice().first().is_some_and(|(_, part)| *part.ty == Type::Unknown) {
            self.0.next();
        }
        let label = self.0.as_slice().first().and_then(|(label, _)| *label);
        label.map(|label| seed.deserialize(label.as_str().into_deserializer())).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.read(|part| seed.deserialize(part))
    }
}
