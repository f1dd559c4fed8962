//! The state of a game, and the rules by which a tick changes it.
//!
//! Time is counted in ticks, and each walker is *due* to move once in about 130 of them. Nothing
//! can happen on the ticks between, so [`Board::advance`] skips them. Within a tick the order is
//! fixed: moves, timers, eating, collisions, and then the test for the game's end.

use super::geometry::{Direction, Position};
use super::map::{Grid, Map, Square};

/// The ticks from one move of Lambda-Man to the next, without and with eating.
const MAN_TICKS: u32 = 127;
const EATING_MAN_TICKS: u32 = 137;
/// Ghost `i` has speed `i mod 4`. Ghosts of one speed always move together.
const GHOST_TICKS: [u32; 4] = [130, 132, 134, 136];
const FRIGHTENED_GHOST_TICKS: [u32; 4] = [195, 198, 201, 204];
/// How long a power pill lasts.
const FRIGHT_TICKS: u32 = 20 * MAN_TICKS;
/// When each fruit comes, and when it goes.
const FRUIT_TICKS: [[u32; 2]; 2] = [[25_400, 35_560], [50_800, 60_960]];

/// Whom to follow where the judges' simulator and their specification differ.
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Rules {
    /// The judges' simulator
    #[default]
    Judges,
    /// The written rules: 1600 is the most for a ghost, a time-out takes every life, and a ghost's
    /// invalid request cancels its earlier ones
    Spec,
}

/// How a game ends by its rules.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Won,
    OutOfLives,
    OutOfTime,
}

/// Lambda-Man or a ghost.
#[derive(Clone, Copy, PartialEq)]
pub struct Walker {
    pub position: Position,
    pub direction: Direction,
    /// A ghost that has been eaten is invisible until fright mode ends.
    pub is_invisible: bool,
}

impl Walker {
    fn starting_at(position: Position) -> Walker {
        Walker { position, direction: Direction::Down, is_invisible: false }
    }
}

/// Everything about a game but the state of its programs.
pub struct Board<'a> {
    pub(super) map: &'a Map,
    pub(super) rules: Rules,
    /// The map less what has been eaten.
    pub(super) grid: Grid,
    /// Where each pill and power pill was eaten, in order.
    pub(super) eaten: Vec<Position>,
    pub(super) tick: u32,
    pub(super) score: i32,
    pub(super) lives: u8,
    pub(super) man: Walker,
    pub(super) ghosts: Vec<Walker>,
    /// The tick at which fright mode ends, while it lasts.
    pub(super) fright_end: Option<u32>,
    /// The tick at which the fruit goes, while it is there.
    pub(super) fruit_end: Option<u32>,
    pills_left: usize,
    next_ghost_points: i32,
    /// The tick of Lambda-Man's next move.
    man_due: u32,
    /// The tick of the next move, for each speed that some ghost has.
    ghosts_due: Vec<u32>,
}

impl<'a> Board<'a> {
    pub(super) fn new(map: &'a Map, rules: Rules) -> Board<'a> {
        Board {
            map,
            rules,
            grid: map.grid.clone(),
            eaten: Vec::new(),
            tick: 0,
            score: 0,
            lives: 3,
            man: Walker::starting_at(map.man),
            ghosts: map.ghosts.iter().copied().map(Walker::starting_at).collect(),
            fright_end: None,
            fruit_end: None,
            pills_left: map.grid.find(Square::Pill).len(),
            next_ghost_points: 0,
            man_due: MAN_TICKS,
            ghosts_due: GHOST_TICKS.into_iter().take(map.ghosts.len()).collect(),
        }
    }

    /// 0 for a standard ghost, 1 for a frightened one and 2 for an invisible one.
    pub(super) fn vitality(&self, ghost: &Walker) -> u8 {
        if ghost.is_invisible { 2 } else { self.fright_end.is_some().into() }
    }

    /// The tick at which time runs out.
    fn last_tick(&self) -> u32 {
        16 * MAN_TICKS * self.grid.squares.len() as u32
    }

    /// Skips to the next tick on which something is due.
    pub(super) fn advance(&mut self) {
        let timers = FRUIT_TICKS
            .into_iter()
            .flatten()
            .chain(self.fright_end)
            .filter(|&tick| tick > self.tick);
        let moves = self.ghosts_due.iter().copied().chain([self.man_due]);
        self.tick = timers.chain(moves).fold(self.last_tick(), u32::min);
    }

    pub(super) fn is_man_due(&self) -> bool {
        self.man_due == self.tick
    }

    pub(super) fn is_ghost_due(&self, ghost: usize) -> bool {
        self.ghosts_due[ghost % GHOST_TICKS.len()] == self.tick
    }

    /// Plays the tick, given the directions that those who are due have asked for, each ghost's
    /// with its number. Gives a verdict if that ends the game.
    pub(super) fn play(
        &mut self,
        man: Option<Direction>,
        ghosts: &[(usize, Direction)],
    ) -> Option<Verdict> {
        if let Some(direction) = man {
            self.move_man(direction);
        }
        ghosts.iter().for_each(|&(ghost, wish)| self.move_ghost(ghost, wish));
        let periods = if self.fright_end.is_some() { FRIGHTENED_GHOST_TICKS } else { GHOST_TICKS };
        for (due, period) in self.ghosts_due.iter_mut().zip(periods) {
            if *due == self.tick {
                *due += period;
            }
        }
        self.run_timers();
        self.eat();
        self.collide();
        self.judge()
    }

    fn is_open(&self, position: Position, direction: Direction) -> bool {
        self.grid.at(position.towards(direction)) != Square::Wall
    }

    fn is_on_fruit(&self) -> bool {
        self.fruit_end.is_some() && self.man.position == self.map.fruit
    }

    fn move_man(&mut self, direction: Direction) {
        self.man.direction = direction;
        if self.is_open(self.man.position, direction) {
            self.man.position = self.man.position.towards(direction);
        }
        let is_on_pill =
            matches!(self.grid.at(self.man.position), Square::Pill | Square::PowerPill);
        self.man_due += if is_on_pill || self.is_on_fruit() { EATING_MAN_TICKS } else { MAN_TICKS };
    }

    /// A ghost takes the first open way of these: its wish, straight on, and then each direction in
    /// order. It turns back only at a dead end.
    fn move_ghost(&mut self, ghost: usize, wish: Direction) {
        let Walker { position, direction, .. } = self.ghosts[ghost];
        let back = direction.reversed();
        let forwards =
            [wish, direction].into_iter().chain(Direction::ALL).filter(|&choice| choice != back);
        if let Some(choice) = forwards.chain([back]).find(|&choice| self.is_open(position, choice))
        {
            let ghost = &mut self.ghosts[ghost];
            ghost.position = position.towards(choice);
            ghost.direction = choice;
        }
    }

    fn run_timers(&mut self) {
        if self.fright_end.take_if(|end| *end == self.tick).is_some() {
            self.ghosts.iter_mut().for_each(|ghost| ghost.is_invisible = false);
        }
        for [start, end] in FRUIT_TICKS {
            if self.tick == start {
                self.fruit_end = Some(end);
            } else if self.tick == end {
                self.fruit_end = None;
            }
        }
    }

    fn award(&mut self, points: i32) {
        self.score = self.score.wrapping_add(points);
    }

    fn eat(&mut self) {
        if self.is_on_fruit() {
            self.fruit_end = None;
            return self.award(fruit_points(self.grid.squares.len()));
        }
        match self.grid.at(self.man.position) {
            Square::Pill => {
                self.pills_left -= 1;
                self.award(10);
            }
            Square::PowerPill => {
                self.fright_end = Some(self.tick + FRIGHT_TICKS);
                self.next_ghost_points = 200;
                self.ghosts
                    .iter_mut()
                    .for_each(|ghost| ghost.direction = ghost.direction.reversed());
                self.award(50);
            }
            _ => return,
        }
        self.grid.set(self.man.position, Square::Empty);
        self.eaten.push(self.man.position);
    }

    /// Lambda-Man eats each visible ghost on his square in fright mode, and otherwise loses a life
    /// to it.
    fn collide(&mut self) {
        let position = self.man.position;
        let meets = |ghost: &Walker| ghost.position == position && !ghost.is_invisible;
        while let Some(met) = self.ghosts.iter().position(meets) {
            if self.fright_end.is_none() {
                return self.lose_life();
            }
            self.ghosts[met] =
                Walker { is_invisible: true, ..Walker::starting_at(self.map.ghosts[met]) };
            self.award(self.next_ghost_points);
            if self.rules == Rules::Judges || self.next_ghost_points < 1600 {
                self.next_ghost_points = self.next_ghost_points.wrapping_mul(2);
            }
        }
    }

    fn lose_life(&mut self) {
        self.lives -= 1;
        if self.lives > 0 {
            self.man = Walker::starting_at(self.map.man);
            self.ghosts = self.map.ghosts.iter().copied().map(Walker::starting_at).collect();
        }
    }

    /// Gives the verdict if the game is over, and settles the score and the lives for it.
    fn judge(&mut self) -> Option<Verdict> {
        if self.pills_left == 0 {
            self.score = self.score.wrapping_mul(i32::from(self.lives) + 1);
            return Some(Verdict::Won);
        }
        if self.lives == 0 {
            return Some(Verdict::OutOfLives);
        }
        let is_over = self.tick == self.last_tick();
        if is_over && self.rules == Rules::Spec {
            self.lives = 0;
        }
        is_over.then_some(Verdict::OutOfTime)
    }
}

/// What a fruit is worth on a map of so many squares. Each hundred squares is one level.
fn fruit_points(squares: usize) -> i32 {
    match squares.div_ceil(100) {
        1 => 100,
        2 => 300,
        3..=4 => 500,
        5..=6 => 700,
        7..=8 => 1000,
        9..=10 => 2000,
        11..=12 => 3000,
        _ => 5000,
    }
}
