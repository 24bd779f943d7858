import dev.flow.*;
import java.io.IOException;
import java.nio.file.*;
import java.time.LocalDate;
import java.util.*;

/** Leaves something of every kind in its run's folder. Its code is part of the stored keys. */
public class Stored {
  record Word(String text, long length) {}

  record Tally(Path file, Set<String> words, Map<String, Double> shares, Optional<LocalDate> day) {}

  @Job(version = "1", env = "MODE=exact")
  List<Path> find(Path source) throws IOException {
    note("find");
    try (var files = Files.list(source)) {
      return files.sorted().toList();
    }
  }

  @Array
  @Retry(limit = 1, backoff = "0s")
  Tally count(@Result("find") Path file, Context ctx) throws IOException {
    String text = Files.readString(file).strip();
    note("count " + text);
    System.out.println("counting " + text);
    ctx.log(LogLevel.INFO, "read", Map.of("letters", text.length()));
    ctx.metric("loss", 1);
    ctx.metric("loss", 0.5);
    ctx.emit("counted", Map.of("text", text));
    ctx.asset("text", file);
    if (Files.exists(Path.of("break-" + text))) {
      throw new IOException(text + " is broken");
    }
    return new Tally(
        file, Set.of(text), Map.of("none", Double.NaN), Optional.of(LocalDate.of(2000, 1, 2)));
  }

  @OnDemand
  long measure(String word) throws IOException {
    note("measure " + word);
    return word.length();
  }

  @Job
  boolean approve(boolean ask, Context ctx) throws IOException {
    note("approve");
    return !ask || ctx.ask(Question.approval("Go?")).get();
  }

  @Job(after = "approve")
  Table<Word> words(@Result("count") List<Tally> tallies, @RunDir Path dir, Context ctx)
      throws IOException {
    note("words");
    List<Word> words = new ArrayList<>();
    for (Tally tally : tallies) {
      String word = tally.words().iterator().next();
      words.add(new Word(word, ctx.call(StoredTasks.measure(word))));
    }
    return Table.write(dir.resolve("words.csv"), Word.class, words);
  }

  @Job
  long total(@Result("words") Table<Word> words) throws IOException {
    note("total");
    return words.rows().mapToLong(Word::length).sum();
  }

  private static void note(String call) throws IOException {
    Files.writeString(
        Path.of("executed"), call + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
  }
}
