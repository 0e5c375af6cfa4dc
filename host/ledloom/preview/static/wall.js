/** A wall: its strands, where each pixel lies on the canvas, and the colours that they show. */
export class Wall {
  constructor({ name, source, asLight, afterGamma, width, height, outputs }, cells) {
    Object.assign(this, { name, source, asLight, afterGamma, width, height, outputs, cells });
    this.colors = new Uint8Array(cells.length * 3);
    this.strands = [];
    const hasManyBoards = outputs.some(({ board }) => board !== outputs[0].board);
    let first = 0;
    for (const output of outputs) {
      output.lengths.forEach((length, number) => {
        const pin = output.pins[number] ?? "";
        const label = hasManyBoards ? `${output.board} ${pin}` : pin;
        this.strands.push({ output, number, pin, label, first, length });
        first += length;
      });
    }
  }

  /** The first few pixels on a canvas cell. Several may share one. */
  pixelsAt({ x, y }, limit) {
    const found = [];
    const cell = y * this.width + x;
    let index = this.cells.indexOf(cell);
    while (index >= 0 && found.length < limit) {
      found.push(this.pixel(index));
      index = this.cells.indexOf(cell, index + 1);
    }
    return found;
  }

  /** The pixel with this index in wiring order: its strand, and its number along that. */
  pixel(index) {
    const strand = this.strands.findLast(({ first }) => first <= index);
    return { index, strand, number: index - strand.first };
  }

  cellOf(index) {
    return { x: this.cells[index] % this.width, y: Math.floor(this.cells[index] / this.width) };
  }

  /** The pixels of a strand that lie on the canvas, by index. Spacers do not. */
  placedOn({ first, length }) {
    return Array.from({ length }, (_, at) => first + at).filter((index) => this.cells[index] >= 0);
  }

  colorOf(index) {
    return [...this.colors.subarray(index * 3, index * 3 + 3)];
  }
}
