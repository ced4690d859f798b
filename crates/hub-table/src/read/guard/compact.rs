//! Just enough of Thrift's compact protocol, in which Parquet describes itself. `None` means that
//! the bytes are malformed.

pub(super) const I32: u8 = 5;
pub(super) const LIST: u8 = 9;
pub(super) const STRUCT: u8 = 12;

/// As deep as the Parquet reader itself will skip.
const MOST_DEPTH: u8 = 64;

/// The bytes that are still to be read.
pub(super) struct Input<'a>(pub(super) &'a [u8]);

/// The start of a struct's field.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    pub(super) id: i16,
    /// Its type. Zero ends the struct.
    pub(super) kind: u8,
}

impl<'a> Input<'a> {
    pub(super) fn take(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    pub(super) fn unsigned(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.take(1)?[0];
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    pub(super) fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Reads the start of the field after `previous`.
    pub(super) fn field(&mut self, previous: Field) -> Option<Field> {
        let byte = self.take(1)?[0];
        let (step, kind) = (byte >> 4, byte & 0xf);
        let id = match (kind, step) {
            (0, _) => 0,
            (_, 0) => self.signed()?.try_into().ok()?,
            _ => previous.id.checked_add(step.into())?,
        };
        Some(Field { id, kind })
    }

    /// Reads the start of a list, and gives its items' type and their number.
    pub(super) fn list(&mut self) -> Option<(u8, u64)> {
        let byte = self.take(1)?[0];
        Some((byte & 0xf, if byte >> 4 == 15 { self.unsigned()? } else { (byte >> 4).into() }))
    }

    /// Passes over the value of a field.
    pub(super) fn skip(&mut self, field: Field) -> Option<()> {
        self.skip_field(field, MOST_DEPTH)
    }

    fn skip_field(&mut self, field: Field, depth_left: u8) -> Option<()> {
        match field.kind {
            // A field's truth is in its type.
            1 | 2 => Some(()),
            kind => self.skip_value(kind, depth_left),
        }
    }

    /// Every value takes at least a byte, so no count can make this loop for long.
    fn skip_value(&mut self, kind: u8, depth_left: u8) -> Option<()> {
        let depth_left = depth_left.checked_sub(1)?;
        match kind {
            // Truth values and bytes, integers, doubles, texts and UUIDs.
            1..=3 => self.take(1).map(drop),
            4..=6 => self.unsigned().map(drop),
            7 => self.take(8).map(drop),
            8 => self.unsigned().and_then(|length| self.take(length)).map(drop),
            13 => self.take(16).map(drop),
            // Lists and sets.
            LIST | 10 => {
                let (kind, count) = self.list()?;
                (0..count).try_for_each(|_| self.skip_value(kind, depth_left))
            }
            // Maps.
            11 => {
                let count = self.unsigned()?;
                let kinds = if count == 0 { 0 } else { self.take(1)?[0] };
                for _ in 0..count {
                    self.skip_value(kinds >> 4, depth_left)?;
                    self.skip_value(kinds & 0xf, depth_left)?;
                }
                Some(())
            }
            STRUCT => {
                let mut field = self.field(Field::default())?;
                while field.kind != 0 {
                    self.skip_field(field, depth_left)?;
                    field = self.field(field)?;
                }
                Some(())
            }
            _ => None,
        }
    }
}
