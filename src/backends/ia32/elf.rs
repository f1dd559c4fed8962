//! Static i386 executables. A section of pentad's own lets it run them with their source lines.

use object::elf::{self, FileHeader32};
use object::read::elf::{FileHeader as _, ProgramHeader as _, SectionHeader as _};
use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, Sym, Writer};
use object::{Endianness, LittleEndian};

use super::image::{Annotations, Image, Segment};
use super::layout::{BASE, HEAP_START, IMAGE_END, PAGE_BYTES, STACK_BYTES, STACK_START};
use super::vocabulary::X86;
use crate::machine::{Container, FormatError};
use crate::source::{Diagnostic, Diagnostics, Input};

const ANNOTATIONS: Container =
    Container { name: "an executable that pentad built", magic: b"\x89IA-32\r\n", version: 1 };
const ANNOTATIONS_SECTION: &str = ".pentad";

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// With symbols and annotations. Linux will give it a heap.
    Keeping,
    /// With nothing but what is loaded, and the heap that pentad will share out. `text` takes the
    /// place of the image's code, and `more` comes after everything.
    Running { heap_bytes: u32, text: &'a Segment, more: &'a Segment },
}

/// A section: a named part of a segment.
struct Piece {
    name: &'static str,
    segment: usize,
    start: u32,
    end: u32,
}

fn pieces(image: &Image) -> Vec<Piece> {
    let Annotations { runtime_code, code, .. } = &image.annotations;
    let of_segment =
        |(segment, &Segment { start, size, ref bytes, is_code }): (usize, &Segment)| {
            let (filled, end) = (start + bytes.len() as u32, start + size);
            let parts = match is_code {
                true => [(".runtime", runtime_code.clone()), (".text", code.clone())],
                false if start < code.start => {
                    [(".runtime.data", start..filled), (".runtime.bss", filled..end)]
                }
                false => [(".data", start..filled), (".bss", filled..end)],
            };
            parts.map(|(name, range)| Piece { name, segment, start: range.start, end: range.end })
        };
    image
        .segments
        .iter()
        .enumerate()
        .flat_map(of_segment)
        .filter(|piece| piece.start < piece.end)
        .collect()
}

pub fn write(image: &Image, purpose: Purpose) -> Vec<u8> {
    let mut file = Vec::new();
    write_to(&mut file, image, purpose).expect("an image fits in an ELF file");
    file
}

fn write_to(file: &mut Vec<u8>, image: &Image, purpose: Purpose) -> object::write::Result<()> {
    let zeros = |start, size| Segment { start, size, bytes: Vec::new(), is_code: false };
    let (mut blank, mut pieces, mut symbols, mut annotations) =
        (vec![zeros(STACK_START, STACK_BYTES)], Vec::new(), &[][..], Vec::new());
    match purpose {
        Purpose::Running { heap_bytes, .. } => {
            blank.extend((heap_bytes > 0).then(|| zeros(HEAP_START, heap_bytes)))
        }
        Purpose::Keeping => {
            (pieces, symbols, annotations) = (
                self::pieces(image),
                &image.annotations.symbols,
                ANNOTATIONS.write(&image.annotations),
            )
        }
    }
    let mut segments: Vec<_> = image.segments.iter().chain(&blank).collect();
    if let Purpose::Running { text, more, .. } = purpose {
        segments.iter_mut().filter(|segment| segment.is_code).for_each(|code| *code = text);
        segments.extend(Some(more).filter(|more| more.size > 0));
    }

    let mut writer = Writer::new(Endianness::Little, false, file);
    writer.reserve_file_header();
    writer.reserve_program_headers(segments.len() as u32 + 1);
    let offsets: Vec<_> = segments
        .iter()
        .map(|segment| writer.reserve(segment.bytes.len() as u64, PAGE_BYTES.into()))
        .collect();
    let annotations_offset = writer.reserve(annotations.len() as u64, 1);
    writer.reserve_null_section_index();
    let mut add_section = |name: &'static str| {
        (writer.add_section_name(name.as_bytes()), writer.reserve_section_index())
    };
    let (sections, (annotations_name, _)): (Vec<_>, _) = (
        pieces.iter().map(|piece| add_section(piece.name)).collect(),
        add_section(ANNOTATIONS_SECTION),
    );
    writer.reserve_null_symbol_index();
    // The writer's own table of names would sort them, which is slow when there are very many.
    let (mut placed, mut names) = (Vec::new(), vec![0]);
    for (address, name) in symbols {
        let (_, section) =
            sections[pieces.partition_point(|piece| piece.start <= *address).saturating_sub(1)];
        writer.reserve_symbol_index(Some(section));
        placed.push((*address, section, names.len() as u32));
        names.extend(name.bytes().chain([0]));
    }
    writer.reserve_symtab_section_index();
    writer.reserve_symtab();
    writer.reserve_strtab_section_index();
    let (names_name, names_offset) =
        (writer.add_section_name(b".strtab"), writer.reserve(names.len() as u64, 1));
    writer.reserve_shstrtab_section_index();
    writer.reserve_shstrtab()?;
    writer.reserve_section_headers();

    writer.write_file_header(&FileHeader {
        e_type: elf::ET_EXEC,
        e_machine: elf::EM_386,
        e_entry: image.entry.into(),
        ..Default::default()
    })?;
    writer.write_align_program_headers();
    segments
        .iter()
        .zip(&offsets)
        .for_each(|(segment, &offset)| writer.write_program_header(&loadable(segment, offset)));
    // Without this header, Linux makes all of an i386 program's data executable.
    writer.write_program_header(&ProgramHeader {
        p_type: elf::PT_GNU_STACK,
        ..loadable(&zeros(0, 0), 0)
    });
    for (bytes, offset) in segments
        .iter()
        .map(|segment| &segment.bytes)
        .chain([&annotations])
        .zip(offsets.iter().chain([&annotations_offset]))
    {
        writer.pad_until(*offset);
        writer.write(bytes);
    }
    writer.write_null_symbol();
    for (address, section, st_name) in placed {
        let (st_info, st_other, st_shndx) = Default::default();
        writer.write_symbol(&Sym {
            section: Some(section.0),
            st_name,
            st_info,
            st_other,
            st_shndx,
            st_value: address.into(),
            st_size: 0,
        });
    }
    writer.write(&names);
    writer.write_shstrtab();
    writer.write_null_section_header();
    for (piece, (name, _)) in pieces.iter().zip(sections) {
        let header = section_header(piece, segments[piece.segment], offsets[piece.segment]);
        writer.write_section_header(&SectionHeader {
            sh_name: writer.section_name_offset(Some(name)),
            ..header
        });
    }
    let write_plain_header = |writer: &mut Writer, name, sh_type, sh_offset, bytes: &[u8]| {
        let (sh_name, sh_size) = (writer.section_name_offset(Some(name)), bytes.len() as u64);
        writer.write_section_header(&SectionHeader {
            sh_name,
            sh_type,
            sh_offset,
            sh_size,
            ..Default::default()
        });
    };
    write_plain_header(
        &mut writer,
        annotations_name,
        elf::SHT_PROGBITS,
        annotations_offset,
        &annotations,
    );
    writer.write_symtab_section_header(symbols.len() as u32 + 1);
    write_plain_header(&mut writer, names_name, elf::SHT_STRTAB, names_offset, &names);
    writer.write_shstrtab_section_header();
    Ok(())
}

fn loadable(segment: &Segment, offset: u64) -> ProgramHeader {
    ProgramHeader {
        p_type: elf::PT_LOAD,
        p_flags: elf::PF_R | if segment.is_code { elf::PF_X } else { elf::PF_W },
        p_offset: offset,
        p_vaddr: segment.start.into(),
        p_paddr: segment.start.into(),
        p_filesz: segment.bytes.len() as u64,
        p_memsz: segment.size.into(),
        p_align: PAGE_BYTES.into(),
    }
}

fn section_header(piece: &Piece, segment: &Segment, offset: u64) -> SectionHeader {
    let within = piece.start - segment.start;
    SectionHeader {
        sh_type: if (within as usize) < segment.bytes.len() {
            elf::SHT_PROGBITS
        } else {
            elf::SHT_NOBITS
        },
        sh_flags: elf::SHF_ALLOC
            | if segment.is_code { elf::SHF_EXECINSTR } else { elf::SHF_WRITE },
        sh_addr: piece.start.into(),
        sh_offset: offset + u64::from(within),
        sh_size: (piece.end - piece.start).into(),
        sh_addralign: 1,
        ..Default::default()
    }
}

pub fn is_executable(bytes: &[u8]) -> bool {
    bytes.starts_with(&elf::ELFMAG)
}

pub fn load_executable(input: &Input, diagnostics: &mut Diagnostics) -> Option<Image> {
    let refuse =
        |error| diagnostics.push(Diagnostic::error(format!("cannot load {}: {error}", input.name)));
    read(&input.bytes).map_err(refuse).ok()
}

fn read(file: &[u8]) -> Result<Image, FormatError> {
    let foreign = || FormatError::Foreign(ANNOTATIONS.name);
    let header = FileHeader32::<LittleEndian>::parse(file).map_err(|_| foreign())?;
    let sections = header.sections(LittleEndian, file).map_err(|_| FormatError::Damaged)?;
    let (_, section) = sections
        .section_by_name(LittleEndian, ANNOTATIONS_SECTION.as_bytes())
        .ok_or_else(foreign)?;
    let annotations =
        ANNOTATIONS.read(section.data(LittleEndian, file).map_err(|_| FormatError::Damaged)?)?;

    let (mut segments, mut free) = (Vec::new(), BASE);
    for part in header.program_headers(LittleEndian, file).map_err(|_| FormatError::Damaged)? {
        let (start, size) = (part.p_vaddr(LittleEndian), part.p_memsz(LittleEndian));
        if part.p_type(LittleEndian) == elf::PT_LOAD && start != STACK_START {
            let bytes = part.data(LittleEndian, file).map_err(|_| FormatError::Damaged)?;
            let is_inside =
                (free..IMAGE_END).contains(&start) && (1..=IMAGE_END - start).contains(&size);
            FormatError::unless(
                is_inside && (start | size) % PAGE_BYTES == 0 && bytes.len() <= size as usize,
                "a segment is misplaced",
            )?;
            let is_code = part.p_flags(LittleEndian) == elf::PF_R | elf::PF_X;
            segments.push(Segment { start, size, bytes: bytes.to_vec(), is_code });
            free = start + size;
        }
    }
    let image = Image {
        entry: header.e_entry(LittleEndian),
        segments,
        annotations,
        vocabulary: Box::new(X86),
    };
    FormatError::unless(image.is_consistent(), "its annotations do not match its code")?;
    Ok(image)
}
