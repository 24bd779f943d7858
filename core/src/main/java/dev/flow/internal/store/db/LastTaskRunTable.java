package dev.flow.internal.store.db;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import java.util.Optional;
import java.util.function.ObjIntConsumer;

/**
 * The key components and calls from the last time that a workflow's tasks ran, used to explain what
 * has changed since.
 */
public interface LastTaskRunTable {
  LastTaskRunTable NONE =
      new LastTaskRunTable() {
        @Override
        public Optional<KeyComponents> keyComponents(String task) {
          return Optional.empty();
        }

        @Override
        public Optional<CallRecord> call(String task, int index) {
          return Optional.empty();
        }

        @Override
        public Labels labelsOf(String task, int index) {
          return Labels.NONE;
        }

        @Override
        public void forEachLabelled(String task, int indexLimit, ObjIntConsumer<Labels> visitor) {}
      };

  Optional<KeyComponents> keyComponents(String task);

  Optional<CallRecord> call(String task, int index);

  /** See {@link LabelTable#get}. */
  Labels labelsOf(String task, int index);

  /** See {@link LabelTable#forEach}. */
  void forEachLabelled(String task, int indexLimit, ObjIntConsumer<Labels> visitor);
}
