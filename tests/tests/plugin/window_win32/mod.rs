//! The editor's real window on Windows. These take over the mouse, so they run only when asked, as `.ci/wine` does.
//! `PLUCKWIRE_SCALE` is the display's scale in percent.

#![allow(unsafe_code, reason = "Windows has only a C interface")]

pub mod desktop;

use crate::hosts::{Clap, Host, Vst3};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui, Window};
use desktop::{DROPPED, Frame, KEYS, click, tap, wait};
use pluckwire_scoring::signals::Take;
use std::time::Duration;
use windows::Win32::UI::Input::KeyboardAndMouse::{VK_3, VK_RETURN, VK_SPACE};

/// In points, in a window of the usual size.
const USUAL: [i32; 2] = [1000, 660];
const ROLL: [i32; 2] = [400, 200];
const INPUT_GAIN: [i32; 2] = [66, 566];
const CAPTURE: [i32; 2] = [898, 26];
const TAKE: [i32; 2] = [840, 644];

fn percent() -> i32 {
    std::env::var("PLUCKWIRE_SCALE").map_or(100, |percent| percent.parse().unwrap())
}

fn pixels(points: [i32; 2]) -> [i32; 2] {
    points.map(|length| length * percent() / 100)
}

/// Asks whoever watches the folder in `PLUCKWIRE_CAMERA` for a picture.
fn pose(name: &str) {
    let Some(folder) = std::env::var_os("PLUCKWIRE_CAMERA") else { return };
    let note = std::path::Path::new(&folder).join(format!("{name}-{}.wanted", percent()));
    std::fs::write(&note, "").unwrap();
    while note.exists() {
        wait(0.1);
    }
}

fn play(host: &mut dyn Host) {
    for block in Take::silence(48_000.0, 2.0).pluck(0.2, 0.5, 52.0).pluck(0.9, 0.9, 64.0).samples.chunks(24_000) {
        host.play(block);
        wait(0.3);
    }
}

/// What a player does in the window, under either format.
fn work(host: &mut dyn Host, frame: &Frame, name: &str) {
    wait(3.0);
    assert_eq!(frame.size_of_child(), pixels(USUAL));
    play(host);
    pose(name);
    click(frame.place(pixels(ROLL)));
    tap(VK_SPACE);
    assert_eq!(KEYS.take(), [VK_SPACE], "after a click beside the controls");
    click(frame.place(pixels(INPUT_GAIN)));
    [VK_3, VK_RETURN].into_iter().for_each(tap);
    assert_eq!(KEYS.take(), [], "while a value is typed");
    host.play(&[0.0; 64]);
    assert!(host.shown().contains(&("Input gain".into(), "3.0 dB".into())));
    click(frame.place(pixels(INPUT_GAIN)));
    [VK_SPACE, VK_SPACE].into_iter().for_each(tap);
    assert_eq!(KEYS.take(), [VK_SPACE, VK_SPACE], "after a click on a knob");
}

#[test]
#[ignore = "takes over the mouse"]
fn the_vst3_fills_the_frame_that_it_asked_for_and_leaves_the_host_its_keys() {
    desktop::know_the_scale();
    let mut host = Vst3::new();
    host.activate(48_000.0, 1, 1);
    let frame = Frame::new(0, host.plugin.get_editor_size().unwrap().into());
    assert_eq!(<[i32; 2]>::from(host.plugin.get_editor_size().unwrap()), pixels(USUAL));
    // SAFETY: The frame outlives the editor.
    host.plugin.open_editor(unsafe { vst3_host::WindowHandle::from_raw(frame.0.0) }).unwrap();
    work(&mut host, &frame, "vst3");
    host.plugin.close_editor().unwrap();
}

#[test]
#[ignore = "takes over the mouse"]
fn the_clap_does_too_and_a_take_is_dragged_out_of_it() {
    desktop::know_the_scale();
    let mut host = Clap::new();
    host.activate(48_000.0, 1, 1);
    let plugin = host.instance.plugin_handle();
    let gui: PluginGui = plugin.get_extension().unwrap();
    gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false }).unwrap();
    let size = gui.get_size(&plugin).unwrap();
    let (track, frame) = (Frame::new(1600, [300, 300]), Frame::new(0, [size.width as i32, size.height as i32]));
    // SAFETY: The frame outlives the editor.
    unsafe { gui.set_parent(&plugin, Window::from_win32_hwnd(frame.0.0)) }.unwrap();
    gui.show(&plugin).unwrap();
    assert_eq!([size.width as i32, size.height as i32], pixels(USUAL));
    work(&mut host, &frame, "clap");

    track.take_drops();
    click(frame.place(pixels(CAPTURE)));
    let ([x, y], goal) = (frame.place(pixels(TAKE)), track.place([150, 150]));
    // The drag keeps this thread in a loop of its own, so another moves the mouse.
    let hand = std::thread::spawn(move || {
        let pause = || std::thread::sleep(Duration::from_millis(700));
        for (place, down) in [([x, y], true), ([x - 30, y - 30], true), ([goal[0] - 9, goal[1]], true), (goal, false)] {
            desktop::point(place);
            pause();
            if place == [x, y] || !down {
                desktop::button(down);
            }
            pause();
        }
    });
    while !hand.is_finished() {
        wait(0.2);
    }
    let dropped = DROPPED.take();
    assert!(matches!(&dropped[..], [take] if std::fs::read(take).unwrap().starts_with(b"MThd")), "{dropped:?}");
    gui.destroy(&host.instance.plugin_handle());
}
