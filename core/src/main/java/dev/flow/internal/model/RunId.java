package dev.flow.internal.model;

import java.time.LocalDate;
import java.time.format.DateTimeFormatter;
import java.util.random.RandomGenerator;

/** A run's name, such as {@code line-count-20261221-k3f9}. */
public record RunId(String text) {
  // Without the letters and digits that are easily mistaken for one another.
  private static final String ALPHABET = "23456789abcdefghjkmnpqrstuvwxyz";
  private static final int SUFFIX_LENGTH = 4;

  public static RunId create(String workflow, LocalDate day, RandomGenerator random) {
    StringBuilder text = new StringBuilder(workflow);
    text.append('-').append(day.format(DateTimeFormatter.BASIC_ISO_DATE)).append('-');
    for (int i = 0; i < SUFFIX_LENGTH; i++) {
      text.append(ALPHABET.charAt(random.nextInt(ALPHABET.length())));
    }
    return new RunId(text.toString());
  }

  /** The random part, which is enough to tell runs apart. */
  public String suffix() {
    return text.substring(text.lastIndexOf('-') + 1);
  }

  @Override
  public String toString() {
    return text;
  }
}
