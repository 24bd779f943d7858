package dev.flow.internal.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;

/** Suggests what a mistyped name was meant to be. */
public final class DidYouMean {
  private static final int MAX_LISTED = 12;

  private DidYouMean() {}

  /** A sentence that suggests the closest name, or else lists the names. */
  public static String hint(String typed, Collection<String> names) {
    if (names.isEmpty()) {
      return "There is none to choose from.";
    }
    return closest(typed, names)
        .map("Did you mean \"%s\"?"::formatted)
        .orElseGet(
            () ->
                "Choose from: "
                    + names.stream().limit(MAX_LISTED).collect(Collectors.joining(", "))
                    + (names.size() > MAX_LISTED ? ", ..." : "."));
  }

  /** The closest name within one to three edits, depending on the length of the typed name. */
  public static Optional<String> closest(String typed, Collection<String> names) {
    int allowed = Math.max(1, Math.min(3, (typed.length() + 1) / 3));
    return names.stream()
        .filter(name -> distance(typed, name) <= allowed)
        .min(Comparator.comparingInt(name -> distance(typed, name)));
  }

  /** The edit distance, ignoring case. Swapping two adjacent characters is one edit. */
  private static int distance(String typed, String name) {
    String a = typed.toLowerCase(Locale.ROOT);
    String b = name.toLowerCase(Locale.ROOT);
    int[][] edits = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int replaced = edits[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        edits[i][j] = Math.min(replaced, Math.min(edits[i - 1][j], edits[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
        }
      }
    }
    return edits[a.length()][b.length()];
  }
}
