/** Decides which results still hold: keys, file stamps, and the reasons why one does not. */
@NullMarked
package dev.flow.internal.cache;

import org.jspecify.annotations.NullMarked;
