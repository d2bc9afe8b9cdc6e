//! `cardcase-window`: the card manager and the picker.

fn main() {
    cardcase_selector::forbid_core_dumps();
}
