// Routes the messages on standard input, which end in a zero byte each, in pieces of all sizes.

use std::io::Read;
use std::sync::Mutex;

static ROUTER: Mutex<routes::Router<32>> = Mutex::new(routes::Router::new());

fn main() {
    let (mut messages, mut router) = (String::new(), ROUTER.lock().unwrap());
    std::io::stdin().read_to_string(&mut messages).unwrap();
    for (index, message) in messages.split_terminator('\0').enumerate() {
        let mut early = Vec::new();
        for piece in message.as_bytes().chunks(1 + index % 40 * (index % 7)) {
            router.feed(piece).unwrap();
            early.push((router.verdict(), router.first_match()));
        }
        let matched = router.finish().unwrap();
        for (verdict, first) in early {
            assert!(verdict.is_none_or(|verdict| verdict == matched) && first.is_none_or(|first| first == matched.first()), "{message}");
        }
        matched.iter().for_each(|route| print!("{}=\t", route.name()));
        for capture in [/* all */] {
            router.captured(capture).iter().for_each(|value| print!("{}={value:?}\t", capture.name()));
        }
        println!();
    }
}
