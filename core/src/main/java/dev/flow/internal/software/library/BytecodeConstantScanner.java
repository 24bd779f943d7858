package dev.flow.internal.software.library;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Walks the bytecode of a method. */
final class BytecodeConstantScanner {
  // The length of each instruction by its opcode, or 0 if that varies.
  private static final String LENGTHS =
      "1111111111111111232332222211111111111111111111111111112222211111"
          + "1111111111111111111111111111111111111111111111111111111111111111"
          + "1111311111111111111111111333333333333333320011111133333335532311"
          + "3311043355";

  private static final int LDC = 18;
  private static final int IINC = 132;
  private static final int TABLESWITCH = 170;
  private static final int LOOKUPSWITCH = 171;

  // ldc_w, the accesses to fields, the calls, and those that name a class.
  private static final Set<Integer> TAKE_CONSTANT =
      Set.of(19, 178, 179, 180, 181, 182, 183, 184, 185, 186, 187, 189, 192, 193, 197);

  private BytecodeConstantScanner() {}

  /** The indices of the constants that the code uses. */
  static List<Integer> constantsIn(ByteBuffer code) {
    List<Integer> indices = new ArrayList<>();
    for (int at = 0; at < code.limit(); at = next(code, at)) {
      int opcode = Byte.toUnsignedInt(code.get(at));
      if (opcode == LDC) {
        indices.add(Byte.toUnsignedInt(code.get(at + 1)));
      } else if (TAKE_CONSTANT.contains(opcode)) {
        indices.add((int) code.getChar(at + 1));
      }
    }
    return indices;
  }

  private static int next(ByteBuffer code, int at) {
    int opcode = Byte.toUnsignedInt(code.get(at));
    int length = LENGTHS.charAt(opcode) - '0';
    int aligned = (at + 4) & ~3;
    if (length > 0) {
      return at + length;
    } else if (opcode == TABLESWITCH) {
      return aligned + 12 + 4 * (code.getInt(aligned + 8) - code.getInt(aligned + 4) + 1);
    } else if (opcode == LOOKUPSWITCH) {
      return aligned + 8 + 8 * code.getInt(aligned + 4);
    }
    // The prefix "wide".
    return at + (Byte.toUnsignedInt(code.get(at + 1)) == IINC ? 6 : 4);
  }
}
