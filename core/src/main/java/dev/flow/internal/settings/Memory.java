package dev.flow.internal.settings;

import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An amount of memory or storage. Every unit is a power of 1024, as in Slurm. */
public record Memory(long bytes) {
  private static final String UNITS = "BKMGT";
  private static final long MIB = 1 << 20;
  private static final Pattern SIZE_PATTERN =
      Pattern.compile("(\\d+(?:\\.\\d+)?)\\s*(?:([KMGT])I?B?|(B))?", Pattern.CASE_INSENSITIVE);

  public static Memory parse(String text) {
    Matcher matcher = SIZE_PATTERN.matcher(text.strip());
    if (matcher.matches()) {
      String unit =
          Objects.requireNonNullElse(matcher.group(2), matcher.group(3) == null ? "M" : "B");
      double bytes =
          Double.parseDouble(matcher.group(1))
              * Math.pow(1024, UNITS.indexOf(unit.toUpperCase(Locale.ROOT)));
      if (bytes >= 1 && bytes < 0x1p60) {
        return new Memory((long) Math.ceil(bytes));
      }
    }
    throw new IllegalArgumentException(
        "\"%s\" is not a size. Write one such as 500M, 4G or 1.5G.".formatted(text));
  }

  /** The size in MiB, rounded up. */
  public long mebibytes() {
    return (bytes + MIB - 1) / MIB;
  }

  public Memory times(double factor) {
    long grown = (long) Math.min(Math.ceil(mebibytes() * factor), 0x1p40);
    return new Memory(grown * MIB);
  }

  /**
   * Formats the size in the largest unit that divides it, so {@link #parse} reads it back exactly.
   */
  @Override
  public String toString() {
    int unit = Math.min(Long.numberOfTrailingZeros(bytes) / 10, UNITS.length() - 1);
    return (bytes >> (10 * unit)) + UNITS.substring(unit, unit + 1);
  }
}
