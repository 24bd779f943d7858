import dev.flow.*;
import dev.flow.run.AttemptLog;
import dev.flow.run.LogEntry;
import dev.flow.spi.TableFormat;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.*;
import java.util.stream.Stream;

/**
 * The interfaces that users implement, as in a unit test of a task. These stop compiling if one
 * gains a method without a default.
 */
final class Implementations {
  static class OwnContext implements Context {
    @Override public Path workDir() { return null; }
    @Override public int index() { return 0; }
    @Override public int attempt() { return 1; }
    @Override public int cpus() { return 1; }
    @Override public int rank() { return 0; }
    @Override public int size() { return 1; }
    @Override public boolean endsSoon() { return false; }
    @Override public Path checkpointDir() { return null; }
    @Override public void heartbeat() {}
    @Override public void log(LogLevel level, String message, Map<String, ?> fields) {}
    @Override public void metric(Metric metric, double value) {}
    @Override public void metric(Metric metric, double x, double value) {}
    @Override public void progress(long done, long total) {}
    @Override public <T> Iterable<T> progress(Collection<T> elements) { return elements; }
    @Override public void asset(String name, Path file) {}
    @Override public void link(String name, URI url) {}
    @Override public void emit(String name, Map<String, ?> data) {}
    @Override public <T, E extends Exception> T once(Object key, Loader<T, E> loader) { return null; }
    @Override public void shell(String command, Object... values) {}
    @Override public String shellOutput(String command, Object... values) { return ""; }
    @Override public <T> Call<T> submit(Invocation<T> invocation) { return new OwnCall<>(); }
    @Override public <C extends Call<?>> C select(Collection<C> calls) { return null; }
    @Override public <T> Call<T> start(ChildRun<T> run) { return null; }
    @Override public <T> Call<T> ask(Question<T> question) { return null; }
    @Override public <T> Pending<T> pending() { return () -> "token"; }
    @Override public void suspend(Duration pause) {}
    @Override public void suspendAfter(Duration wait) {}
    @Override public void stopRecurring() {}
  }

  static class OwnCall<T> implements Call<T> {
    @Override public T get() { return null; }
    @Override public boolean poll(Duration patience) { return true; }
    @Override public void cancel() {}
  }

  static class OwnTable<R extends Record> implements Table<R> {
    @Override public Path file() { return null; }
    @Override public Stream<R> rows() { return Stream.empty(); }
  }

  static class OwnFormat implements TableFormat {
    @Override public List<String> extensions() { return List.of("own"); }
    @Override public void write(Path file, List<Column> columns, Iterator<List<String>> rows) {}

    @Override
    public Rows read(Path file, List<Column> columns) {
      return new Rows() {
        @Override public Optional<List<String>> next() { return Optional.empty(); }
        @Override public String place(int column) { return columns.get(column).name(); }
        @Override public void close() {}
      };
    }
  }

  record Lines(List<Object> all) implements AttemptLog.Listener {
    @Override public void text(byte[] bytes) { all.add(new String(bytes).strip()); }

    @Override
    public void entry(LogEntry entry) {
      all.add(List.of(entry.level(), entry.message(), entry.fields(), entry.time() != null));
    }
  }
}
