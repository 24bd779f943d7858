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
public final class CallIdentity {
  private CallIdentity() {}

  /**
   * Returns the call's key. If the run first saw that key with different reuse conditions, returns
   * a digest of the key and these conditions.
   */
  public static Digest of(RunFolder folder, Digest key, ReuseConditions conditions) {
    if (conditions.isEmpty()) {
      return key;
    }
    byte[] own = conditions.writeTo(new FieldWriter()).toBytes();
    Path first = folder.outside().resolve(key + ".conditions");
    FileOperations.createFolders(folder.outside());
    try {
      return FileOperations.publishIfAbsent(first, out -> out.write(own))
              || Arrays.equals(Files.readAllBytes(first), own)
          ? key
          : Digest.builder().add(key).add(Value.ofBytes(own)).build();
    } catch (IOException e) {
      throw FileOperations.cannot("read", first, e);
    }
  }
}
