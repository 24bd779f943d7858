/**
 * Reads and checks {@code @Publish} and {@code @Temporary}. It may use {@code processor}, its
 * sub-packages, and what they may use.
 */
@NullMarked
package dev.flow.internal.processor.files;

import org.jspecify.annotations.NullMarked;
