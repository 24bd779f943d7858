package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Formats rows of text in aligned columns. */
public final class TextTable {
  private final String indent;
  private final List<List<String>> rows = new ArrayList<>();

  public TextTable(String indent) {
    this.indent = indent;
  }

  public void row(String... cells) {
    rows.add(List.of(cells));
  }

  List<String> lines() {
    Map<Integer, Integer> widths = new HashMap<>();
    rows.forEach(
        row ->
            IntStream.range(0, row.size() - 1)
                .forEach(column -> widths.merge(column, row.get(column).length(), Math::max)));
    return rows.stream()
        .map(
            row ->
                IntStream.range(0, row.size())
                    .mapToObj(column -> pad(row.get(column), widths.getOrDefault(column, 0)))
                    .collect(joining("  ", indent, ""))
                    .stripTrailing())
        .toList();
  }

  private static String pad(String cell, int width) {
    return cell + " ".repeat(Math.max(0, width - cell.length()));
  }

  @Override
  public String toString() {
    return lines().stream().map(line -> line + "\n").collect(joining());
  }
}
