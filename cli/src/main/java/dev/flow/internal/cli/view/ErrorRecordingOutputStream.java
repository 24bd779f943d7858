package dev.flow.internal.cli.view;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Wraps a command's standard output, and records the first write error. */
final class ErrorRecordingOutputStream extends OutputStream {
  private final OutputStream out;
  private volatile @Nullable IOException failure;

  ErrorRecordingOutputStream(OutputStream out) {
    this.out = out;
  }

  Optional<IOException> failure() {
    return Optional.ofNullable(failure);
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    try {
      out.write(bytes, offset, length);
    } catch (IOException e) {
      failure = Objects.requireNonNullElse(failure, e);
      throw e;
    }
  }
}
