package dev.flow.internal.store.folder;

import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Computes an id that stays the same across all attempts at a call, to name things such as its
 * checkpoint folder.
 */
public final class StableCallId {
  private StableCallId() {}

  /**
   * Returns the call's key. If the run first saw that key with different reuse conditions, returns
   * a digest of the key and these conditions.
   */
  public static Digest of(RunFolder folder, Digest key, ReuseConditions conditions) {
    if (conditions.isEmpty()) {
      return key;
    }
    byte[] encoded = conditions.writeTo(new FieldWriter()).toBytes();
    Path firstConditionsFile = folder.externalInbox().resolve(key + ".conditions");
    FileOperations.createFolders(folder.externalInbox());
    try {
      return FileOperations.createIfAbsent(firstConditionsFile, out -> out.write(encoded))
              || Arrays.equals(Files.readAllBytes(firstConditionsFile), encoded)
          ? key
          : Digest.builder().add(key).add(Value.ofBytes(encoded)).build();
    } catch (IOException e) {
      throw FileOperations.cannot("read", firstConditionsFile, e);
    }
  }
}
