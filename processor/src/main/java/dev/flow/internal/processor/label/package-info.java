/**
 * Reads and checks labels, selectors and {@code when}. It may use {@code processor}, its
 * sub-packages, and what they may use.
 */
@NullMarked
package dev.flow.internal.processor.label;

import org.jspecify.annotations.NullMarked;
