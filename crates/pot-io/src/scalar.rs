//! The number types of binary formats.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scalar {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub const NATIVE: Self = if cfg!(target_endian = "big") {
        Self::Big
    } else {
        Self::Little
    };

    /// The first `N` bytes, least significant first.
    #[inline]
    fn little<const N: usize>(self, bytes: &[u8]) -> [u8; N] {
        let mut taken = [0; N];
        taken.copy_from_slice(&bytes[..N]);
        if self == Self::Big {
            taken.reverse();
        }
        taken
    }
}

impl Scalar {
    /// The type that NumPy and PCD describe by a letter and a size in bytes.
    pub fn from_code(letter: u8, size: usize) -> Option<Self> {
        Some(match (letter.to_ascii_lowercase(), size) {
            (b'i', 1) => Self::I8,
            (b'i', 2) => Self::I16,
            (b'i', 4) => Self::I32,
            (b'i', 8) => Self::I64,
            (b'u' | b'b', 1) => Self::U8,
            (b'u', 2) => Self::U16,
            (b'u', 4) => Self::U32,
            (b'u', 8) => Self::U64,
            (b'f', 2) => Self::F16,
            (b'f', 4) => Self::F32,
            (b'f', 8) => Self::F64,
            _ => return None,
        })
    }

    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_integer(self) -> bool {
        !matches!(self, Self::F16 | Self::F32 | Self::F64)
    }

    /// The value at the start of `bytes`, which must be long enough.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], order: ByteOrder) -> f64 {
        match self {
            Self::I8 => f64::from(bytes[0] as i8),
            Self::U8 => f64::from(bytes[0]),
            Self::I16 => i16::from_le_bytes(order.little(bytes)).into(),
            Self::U16 => u16::from_le_bytes(order.little(bytes)).into(),
            Self::I32 => i32::from_le_bytes(order.little(bytes)).into(),
            Self::U32 => u32::from_le_bytes(order.little(bytes)).into(),
            Self::I64 => i64::from_le_bytes(order.little(bytes)) as f64,
            Self::U64 => u64::from_le_bytes(order.little(bytes)) as f64,
            Self::F16 => half::f16::from_le_bytes(order.little(bytes)).into(),
            Self::F32 => f32::from_le_bytes(order.little(bytes)).into(),
            Self::F64 => f64::from_le_bytes(order.little(bytes)),
        }
    }
}
