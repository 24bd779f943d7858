package dev.flow.internal.cache;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.db.LastTaskRunTable;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the task history of an earlier run, whose database may be locked, damaged or gone. The
 * history only serves to explain cache misses, so after any error calls are simply reported as new.
 */
public final class PreviousRunHistory implements LastTaskRunTable, AutoCloseable {
  private final Optional<RunFolder> folder;
  private @Nullable RunReader reader;
  private LastTaskRunTable history = LastTaskRunTable.NONE;
  private boolean opened;

  public PreviousRunHistory(Optional<RunFolder> folder) {
    this.folder = folder;
  }

  @Override
  public Optional<KeyComponents> keyComponents(String task) {
    return read(open -> open.keyComponents(task));
  }

  @Override
  public Optional<CallRecord> call(String task, int index) {
    return read(open -> open.call(task, index));
  }

  @Override
  public Labels labelsOf(String task, int index) {
    return read(open -> Optional.of(open.labelsOf(task, index))).orElse(Labels.NONE);
  }

  @Override
  public void forEachLabelled(String task, int indexLimit, ObjIntConsumer<Labels> visitor) {
    Optional<Object> unused =
        read(
            open -> {
              open.forEachLabelled(task, indexLimit, visitor);
              return Optional.empty();
            });
  }

  private <T> Optional<T> read(Function<LastTaskRunTable, Optional<T>> query) {
    try {
      if (!opened && folder.isPresent()) {
        opened = true;
        reader = RunReader.openWithoutWaiting(folder.get());
        history = reader.taskHistory();
      }
      return query.apply(history);
    } catch (StoreException e) {
      history = LastTaskRunTable.NONE;
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    if (reader != null) {
      reader.close();
    }
  }
}
