pub enum Price {
    Unknown,
    Cents(u32),
}

pub struct Item {
    pub name: &'static str,
    pub price: Price,
    pub count: Option<u8>,
}

#[no_mangle]
pub static mut NOTED: u32 = 0;

#[inline(never)]
pub fn note(amount: u32) {
    unsafe { NOTED += amount } // In note
}

#[inline(always)]
fn times(cents: u32, count: u32) -> u32 {
    note(cents); // In times
    cents * count
}

#[inline(never)]
pub fn value(item: &Item, extra: u32) -> u32 {
    let cents = if let Price::Cents(cents) = item.price { cents } else { 0 };
    let all = times(cents, extra); // In value
    all + std::hint::black_box(item).name.len() as u32
}

fn main() {
    let item = Item { name: "nail", price: Price::Cents(12), count: Some(3) };
    let all = value(std::hint::black_box(&item), std::hint::black_box(5)); // In main
    std::process::exit((all + unsafe { NOTED } != 76) as i32);
}
