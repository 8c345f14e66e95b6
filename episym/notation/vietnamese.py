"""Vietnamese letters, whose stacked accents, hooks and horns only the T5 fonts have."""

# In the order of lm-t5.enc, which comes with the Latin Modern fonts.
_FROM_26 = "ỶỷỴỵĐđ"
_FROM_128 = (
    "ÀÁÃẢẠÂẦẤẪẨẬĂẰẮẴẲẶÈÉẼẺẸÊỀẾỄỂỆÌÍĨỈàáãảạâầấẫẩậăằắẵẳặèéẽẻẹêềếễểệìíĩỉ"
    "ỊÒÓÕỎỌÔỒỐỖỔỘƠỜỚỠỞỢÙÚŨỦỤƯỪỨỮỬỰỲÝỸịòóõỏọôồốỗổộơờớỡởợùúũủụưừứữửựỳýỹ"
)
# The letters that other languages share are left to the usual accents.
SLOTS = {
    letter: slot
    for slot, letter in (*enumerate(_FROM_26, 26), *enumerate(_FROM_128, 128))
    if letter >= "Ạ" or letter in "ƠơƯưĐđ"
}


def declarations(tex: str) -> str:
    """The lines of a preamble that let TeX print those of the letters that `tex` holds."""
    letters = sorted(SLOTS.keys() & set(tex))
    if not letters:
        return ""
    lines = [
        "% Vietnamese letters, from the T5 fonts of Latin Modern.",
        r"\ifcsname T@T5\endcsname\else",
        r"\DeclareFontEncoding{T5}{}{}\DeclareFontSubstitution{T5}{lmr}{m}{n}\fi",
        # Without the vntex package microtype prints stray letters as it sets a font up; the box takes them.
        r"\protected\def\episymTfive#1{{\fontencoding{T5}\sbox0{\selectfont}\selectfont\char#1\relax}}",
    ]
    for letter in letters:
        glyph = rf"\episymTfive{{{SLOTS[letter]}}}"
        in_unicode_tex = rf"\catcode`{letter}=\active\protected\def {letter}{{{glyph}}}"
        in_pdflatex = rf"\DeclareUnicodeCharacter{{{ord(letter):04X}}}{{{glyph}}}"
        lines.append(rf"\ifdefined\Umathchar{in_unicode_tex}\else{in_pdflatex}\fi")
    return "\n".join(lines) + "\n"
