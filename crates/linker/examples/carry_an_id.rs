//! Puts an ID into a link on one site, and reads it on another.

use std::time::SystemTime;

use linker::{Browser, Linker};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let linker = Linker::new();
    let visitor = Browser::new("Mozilla/5.0 (X11; Linux x86_64)", "en-US").with_timezone_offset(420);

    let value = linker.create([("cid", "reader-42")], &visitor, SystemTime::now())?.ok_or("no valid pair")?;
    let link = format!("https://shop.example/?_gl={value}");
    println!("{link}");

    let reading = linker.read_url(&link, "_gl", &visitor, SystemTime::now())?;
    println!("the visitor's browser: cid = {:?}", reading.get("cid"));

    let friend = Browser::new("Mozilla/5.0 (Macintosh)", "fr").with_timezone_offset(-60);
    if let Err(error) = linker.read_url(&link, "_gl", &friend, SystemTime::now()) {
        println!("a friend's browser: {error}");
    }
    Ok(())
}
