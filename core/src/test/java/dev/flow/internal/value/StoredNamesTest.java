package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.spi.ValueType;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

/**
 * Checks the names in stored records against the released names in {@code stored-names.txt}. A
 * renamed record component would silently read as empty from what a release has stored.
 */
class StoredNamesTest {
  // The classes are given by name, since some of them are not visible from here.
  private static final Map<String, String> DOCUMENTS =
      Map.ofEntries(
          Map.entry("worker-config", "protocol.WorkerConfig"),
          Map.entry("key-components", "model.KeyComponents"),
          Map.entry("cancel-request", "store.folder.CancelRequest"),
          Map.entry("container", "settings.ContainerSettings"),
          Map.entry("deferred", "model.AttemptOutcome$Deferred"),
          Map.entry("failure", "model.AttemptOutcome$Failed"),
          Map.entry("lease", "store.folder.Lease$Holder"),
          Map.entry("plan", "store.Plan"),
          Map.entry("external-request", "store.folder.ExternalInbox$RequestFile"),
          Map.entry("resources", "settings.Resources"),
          Map.entry("allocation", "executor.cluster.AllocationSpec"),
          Map.entry("run", "store.RunListEntry"),
          Map.entry("retry-state", "model.RetryState"),
          Map.entry("task", "model.TaskRecord"),
          Map.entry("claim-limits", "protocol.WorkerClaimLimits"),
          Map.entry("resume-state", "model.ResumeState"));

  @Test
  void everyReleasedNameIsStillReadAndWritten() throws IOException, ClassNotFoundException {
    try (InputStream released = getClass().getResourceAsStream("stored-names.txt")) {
      List<String> names = new String(released.readAllBytes(), UTF_8).lines().toList();

      assertThat(names).isNotEmpty();
      assertThat(storedNames()).containsAll(names);
    }
  }

  static Set<String> storedNames() throws ClassNotFoundException {
    Set<String> names = new TreeSet<>();
    for (Map.Entry<String, String> document : DOCUMENTS.entrySet()) {
      Class<?> type = Class.forName("dev.flow.internal." + document.getValue());
      collect(document.getKey(), ReflectedTypes.of(type), new ArrayDeque<>(), names);
    }
    return names;
  }

  private static void collect(
      String path, ValueType<?> type, Deque<ValueType<?>> enclosing, Set<String> names) {
    if (type instanceof ValueType.RecordOf<?> record && !enclosing.contains(record)) {
      enclosing.push(record);
      names.add(path);
      record
          .components()
          .get()
          .forEach(part -> collect(path + "." + part.name(), part.type(), enclosing, names));
      enclosing.pop();
    } else if (type instanceof ValueType.OptionalOf<?> optional) {
      collect(path, optional.content(), enclosing, names);
    } else if (type instanceof ValueType.Sequence sequence) {
      collect(path + "[]", sequence.element(), enclosing, names);
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      collect(path + "{key}", map.key(), enclosing, names);
      collect(path + "{}", map.value(), enclosing, names);
    } else if (type instanceof ValueType.EnumOf<?> constants) {
      constants.names().forEach(constant -> names.add(path + "=" + constant));
    } else {
      names.add(path);
    }
  }
}
