import dev.flow.*;
import java.io.IOException;
import java.nio.file.*;
import java.nio.file.attribute.FileTime;
import java.util.*;

/** Has one task for each kind of thing that a cache key is made of. Its code is part of the keys. */
public class Golden {
  record Row(String group, int size, Path file) {}

  private static final int OFFSET = 3;

  @Job
  Set<String> letters() {
    return new LinkedHashSet<>(List.of("c", "a", "b"));
  }

  @Job
  int set(@Result("letters") Set<String> letters) {
    return letters.size();
  }

  @Job
  int map(Map<String, Double> weights) {
    return weights.size();
  }

  @Job
  long table(Table<Row> sheet) {
    return sheet.rows().count();
  }

  @Job
  Table<Row> copy(Table<Row> sheet, @RunDir Path dir) {
    return Table.write(dir.resolve("copy.csv"), Row.class, sheet.rows().toList());
  }

  @Array
  Row row(@Result("copy") Row row) {
    return row;
  }

  @Array
  int group(@Result(value = "row", groupBy = "group") Group<String, Row> group) {
    return group.items().size();
  }

  @Job
  boolean folder(Path folder, @Param(content = false) Path output) {
    return Files.isDirectory(folder);
  }

  @Job
  Path large(Path large, @RunDir Path dir) throws IOException {
    Path copy = Files.copy(large, dir.resolve("large"), StandardCopyOption.REPLACE_EXISTING);
    return Files.setLastModifiedTime(copy, FileTime.fromMillis(1_000_000));
  }

  @Job
  long largeResult(@Result("large") Path large) throws IOException {
    return Files.size(large);
  }

  @Job
  Path prefix(Path index) {
    return index;
  }

  @Job
  String prefixResult(@Result("prefix") Path index) {
    return index.getFileName().toString();
  }

  @Job(version = "2", env = "MODE=exact")
  int fingerprint() {
    return twice(OFFSET) + new Helper().one();
  }

  @Job
  String byName() throws ClassNotFoundException {
    return Class.forName("Helper").getName();
  }

  @Job(after = "fingerprint")
  void second() {}

  @Job(after = {"second", "group"})
  void third() {}

  @Job
  int caller(Context ctx) {
    return ctx.call(GoldenTasks.callee(OFFSET));
  }

  @OnDemand
  int callee(int n) {
    return twice(n);
  }

  private static int twice(int n) {
    return 2 * n;
  }
}

class Helper {
  int one() {
    return 1;
  }
}
