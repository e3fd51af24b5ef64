//! The board's serial port, an Arm CMSDK UART.

use core::convert::Infallible;

use vcell::VolatileCell;

const SENDING: u32 = 1;
const RECEIVING: u32 = 2;
/// What a terminal sends for Ctrl-D. XML has no use for it, so it ends the stream.
const END_OF_TRANSMISSION: u8 = 4;

/// Its registers. `memory.x` puts them at their address.
#[repr(C)]
pub struct Uart {
    data: VolatileCell<u32>,
    /// Which of the two buffers are full.
    state: VolatileCell<u32>,
    control: VolatileCell<u32>,
    interrupts: VolatileCell<u32>,
    baud_divider: VolatileCell<u32>,
}

impl Uart {
    pub const fn registers() -> Self {
        Self {
            data: VolatileCell::new(0),
            state: VolatileCell::new(0),
            control: VolatileCell::new(0),
            interrupts: VolatileCell::new(0),
            baud_divider: VolatileCell::new(0),
        }
    }

    pub fn start(&self) {
        self.baud_divider.set(25_000_000 / 115_200);
        self.control.set(SENDING | RECEIVING);
        // QEMU starts to deliver only after a read. That may lose a byte, so send white space first.
        self.data.get();
    }

    pub fn print(&self, text: &[u8]) {
        for &byte in text {
            while self.state.get() & SENDING != 0 {}
            self.data.set(byte.into());
        }
    }
}

impl embedded_io::ErrorType for &Uart {
    type Error = Infallible;
}

impl embedded_io::Read for &Uart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        while self.state.get() & RECEIVING == 0 {}
        match (self.data.get() as u8, buffer) {
            (END_OF_TRANSMISSION, _) | (_, []) => Ok(0),
            (byte, [first, ..]) => {
                *first = byte;
                Ok(1)
            }
        }
    }
}
