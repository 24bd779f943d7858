package dev.flow.internal.store.db;

import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import java.util.Optional;

/**
 * The key components and calls from the last time that a workflow's tasks ran, used to explain what
 * has changed since.
 */
public interface TaskHistory {
  TaskHistory NONE =
      new TaskHistory() {
        @Override
        public Optional<KeyComponents> keyComponents(String task) {
          return Optional.empty();
        }

        @Override
        public Optional<CallRecord> call(String task, int index) {
          return Optional.empty();
        }
      };

  Optional<KeyComponents> keyComponents(String task);

  Optional<CallRecord> call(String task, int index);
}
