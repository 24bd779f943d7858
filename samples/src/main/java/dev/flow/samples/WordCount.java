package dev.flow.samples;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.Array;
import dev.flow.Job;
import dev.flow.Param;
import dev.flow.Result;
import dev.flow.RunDir;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Counts the words in a folder of text. A word is whatever stands between white space. */
public class WordCount {
  private static final Pattern WORD = Pattern.compile("\\S+");
  private static final Pattern LETTER = Pattern.compile("\\p{L}");

  record Tally(long lines, Map<String, Long> words) {}

  record Frequency(String word, long count) {}

  record Totals(int files, long lines, long words, List<Frequency> commonest, Path table) {}

  /**
   * Lists the texts, leaving out binary files, and hidden files and folders.
   *
   * @param source the folder that holds the texts
   */
  @Job(time = "5m")
  List<Path> find(Path source) throws IOException {
    Path folder = source.toRealPath();
    try (Stream<Path> tree = Files.walk(folder)) {
      return tree.filter(Files::isRegularFile)
          .filter(file -> !("/" + folder.relativize(file)).contains("/."))
          .filter(WordCount::isText)
          .sorted()
          .toList();
    }
  }

  // A binary file, such as a picture, has a zero byte near its start.
  private static boolean isText(Path file) {
    try (var bytes = Files.newInputStream(file)) {
      return !new String(bytes.readNBytes(1024), UTF_8).contains("\0");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Array(parallel = 50)
  @Job(time = "20m")
  Tally count(@Result("find") Path text) throws IOException {
    Map<String, Long> words = new HashMap<>();
    long lines = 0;
    // Unlike Files.lines, this reader gets past bytes that are not UTF-8.
    try (var reader =
        new BufferedReader(new InputStreamReader(Files.newInputStream(text), UTF_8))) {
      for (String line = reader.readLine(); line != null; line = reader.readLine()) {
        lines++;
        WORD.matcher(line)
            .results()
            .forEach(word -> words.merge(word.group().toLowerCase(Locale.ROOT), 1L, Long::sum));
      }
    }
    return new Tally(lines, words);
  }

  /**
   * Adds the tallies up, and writes every word's count to {@code words.tsv}.
   *
   * @param top how many of the commonest words to show, of those that have a letter
   */
  @Job(time = "5m")
  Totals total(
      @Result("count") List<Tally> tallies, @Param(defaultValue = "5") int top, @RunDir Path dir)
      throws IOException {
    Map<String, Long> words = new HashMap<>();
    tallies.forEach(tally -> tally.words().forEach((word, n) -> words.merge(word, n, Long::sum)));
    List<Frequency> ranking =
        words.entrySet().stream()
            .map(entry -> new Frequency(entry.getKey(), entry.getValue()))
            .sorted(
                Comparator.comparingLong(Frequency::count)
                    .reversed()
                    .thenComparing(Frequency::word))
            .toList();
    Path table =
        Files.write(dir.resolve("words.tsv"), ranking.stream().map(WordCount::row).toList());
    return new Totals(
        tallies.size(),
        tallies.stream().mapToLong(Tally::lines).sum(),
        ranking.stream().mapToLong(Frequency::count).sum(),
        ranking.stream().filter(each -> LETTER.matcher(each.word()).find()).limit(top).toList(),
        table);
  }

  // The apostrophe keeps a spreadsheet from taking a word for a formula or a quotation.
  private static String row(Frequency frequency) {
    return frequency.count() + "\t" + frequency.word().replaceFirst("^[=+\\-@\"']", "'$0");
  }
}
